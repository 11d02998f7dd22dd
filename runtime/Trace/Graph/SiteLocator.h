#ifndef FPREV_TRACE_GRAPH_SITELOCATOR_H
#define FPREV_TRACE_GRAPH_SITELOCATOR_H

#include "Trace/Graph/Graph.h"

#include <map>
#include <memory>

namespace fprev::trace {

/// Finds the source of a machine trace's instructions: their lines from DWARF,
/// through inlining, or else their symbols. It keeps the files open.
class SiteLocator {
public:
  SiteLocator();
  ~SiteLocator();

  /// Fills in the sites of \p Traced that its result or a decision involves.
  void locate(Graph &Traced);

private:
  class ObjectFile;
  const std::vector<Site::Frame> &framesAt(const CodeAddress &Place);

  std::map<std::string, std::unique_ptr<ObjectFile>> Files;
  std::map<CodeAddress, std::vector<Site::Frame>> Known;
};

} // namespace fprev::trace

#endif // FPREV_TRACE_GRAPH_SITELOCATOR_H
