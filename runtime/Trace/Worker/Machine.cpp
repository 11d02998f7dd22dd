// The machine trace as a library of its own, which the worker loads when it is
// first asked for one.

#include "Trace/X86/MachineTrace.h"

#include <string>

extern "C" __attribute__((visibility("default"))) const void *
fprev_trace_machine_code(const fprev::trace::MachineCall *Traced,
                         size_t *Bytes) {
  static std::vector<std::byte> Graph;
  static std::string Message;
  try {
    Graph = fprev::trace::traceMachineCode(*Traced);
    *Bytes = Graph.size();
    return Graph.data();
  } catch (const std::exception &Failure) {
    Message = Failure.what();
    *Bytes = 0;
    return Message.c_str();
  }
}
