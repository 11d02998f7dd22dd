#include "Abi/Device.h"

#include "fprev/Support/Error.h"

#include <charconv>
#include <fmt/core.h>

namespace fprev {

Device Device::parse(std::string_view Text) {
  Device Chosen;
  if (Text.empty() || Text == "gpu")
    return Chosen;
  if (Text.starts_with("gpu:")) {
    auto [End, Code] =
        std::from_chars(Text.begin() + 4, Text.end(), Chosen.Index);
    if (End == Text.end() && Code == std::errc() && Chosen.Index >= 0)
      return Chosen;
  }
  std::string Known = "gpu, gpu:NUMBER";
  for (const GpuModel &Model : GpuModels) {
    if (Text.starts_with("sim:") && Text.substr(4) == Model.Key)
      return {&Model};
    Known += fmt::format(", sim:{}", Model.Key);
  }
  throw RunError(fmt::format("'{}' is not one of {}", Text, Known));
}

} // namespace fprev
