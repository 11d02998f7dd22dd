#include "Support/DebugLog.h"

#include "fprev/Support/Error.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <fmt/core.h>

namespace fprev {

/// A bit for each topic in \p Names.
static unsigned parseTopics(std::string_view Names) {
  constexpr std::array<std::string_view, 2> Known = {"probes", "trace"};
  unsigned Topics = 0;
  while (!Names.empty()) {
    std::string_view Name = Names.substr(0, Names.find(','));
    const auto *Match = std::ranges::find(Known, Name);
    if (Match == Known.end())
      throw RunError(fmt::format(
          "the debug log has no topic '{}'; it has probes and trace", Name));
    Topics |= 1U << (Match - Known.begin());
    Names.remove_prefix(std::min(Name.size() + 1, Names.size()));
  }
  return Topics;
}

static std::atomic<unsigned> &enabledTopics() {
  static std::atomic<unsigned> Topics = [] {
    const char *Names = std::getenv("FPREV_DEBUG_LOG");
    return parseTopics(Names ? Names : "");
  }();
  return Topics;
}

void enableDebugLog(std::string_view Names) {
  enabledTopics() |= parseTopics(Names);
}

bool isLogged(DebugTopic Topic) { return enabledTopics() >> int(Topic) & 1; }

void debugLog(std::string_view Lines) {
  std::fwrite(Lines.data(), 1, Lines.size(), stderr);
}

} // namespace fprev
