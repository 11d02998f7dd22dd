// A log for those who work on the tool. Its form may change at any time.

#ifndef FPREV_SUPPORT_DEBUGLOG_H
#define FPREV_SUPPORT_DEBUGLOG_H

#include <cstdint>
#include <string_view>

namespace fprev {

enum class DebugTopic : uint8_t { Probes, Trace };

/// Turns on the topics in \p Names, as in "probes,trace". Throws a RunError for
/// any other name. Those in FPREV_DEBUG_LOG are on from the start.
void enableDebugLog(std::string_view Names);
bool isLogged(DebugTopic Topic);

/// Writes \p Lines to standard error, in one piece.
void debugLog(std::string_view Lines);

} // namespace fprev

#endif // FPREV_SUPPORT_DEBUGLOG_H
