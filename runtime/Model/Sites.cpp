#include "Model/Sites.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>

namespace fprev {

std::string describeSite(const Site &Where) {
  auto Name = [](const Site::Frame &At) {
    std::string File = std::filesystem::path(At.File).filename();
    return At.Line               ? fmt::format("{}:{}", File, At.Line)
           : At.Function.empty() ? File
                                 : fmt::format("{} in {}", At.Function, File);
  };
  if (Where.Frames.empty())
    return "";
  const Site::Frame &Inner = Where.Frames.front();
  const Site::Frame &Outer = Where.Frames.back();
  if (Inner.File == Outer.File)
    return Name(Inner);
  auto Caller = std::ranges::find(Where.Frames, Outer.File, &Site::Frame::File);
  return fmt::format("{} from {}", Name(Inner), Name(*Caller));
}

std::string describePlace(const Site &Where) {
  bool IsBare = Where.Frames.empty() ||
                (!Where.Frames[0].Line && Where.Frames[0].Function.empty());
  return IsBare ? Where.Address : describeSite(Where);
}

std::string describeInstruction(const Site &Where) {
  return fmt::format("`{}` ({})", Where.Instruction, Where.Address);
}

} // namespace fprev
