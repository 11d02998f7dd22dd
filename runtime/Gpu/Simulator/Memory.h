#ifndef FPREV_GPU_SIMULATOR_MEMORY_H
#define FPREV_GPU_SIMULATOR_MEMORY_H

#include <cstdint>
#include <map>
#include <string>

namespace fprev::gpu {

/// The memory that a simulated kernel may touch. A device address is the host's
/// address of the same byte.
class DeviceMemory {
public:
  struct Allocation {
    uint64_t Start = 0;
    size_t Bytes = 0;
    std::string Name;

    bool contains(uint64_t Address, size_t Size) const {
      return Address - Start <= Bytes && Size <= Bytes - (Address - Start);
    }
  };

  DeviceMemory() = default;
  DeviceMemory(const DeviceMemory &) = delete;
  DeviceMemory &operator=(const DeviceMemory &) = delete;
  ~DeviceMemory();

  /// Zeroed, and aligned to a page. Throws a RunError if it cannot be had.
  void *allocate(size_t Bytes, std::string Name);
  /// Returns false if \p Start is not that of an allocation.
  bool release(void *Start);

  /// The allocation that \p Address is in or near, or null.
  Allocation *near(uint64_t Address) {
    return Last && Last->contains(Address, 1) ? Last : search(Address);
  }

private:
  Allocation *search(uint64_t Address);

  /// Unused on each side, so that a stray access meets no other allocation.
  static constexpr size_t Margin = size_t(1) << 26;
  std::map<uint64_t, Allocation> Live;
  Allocation *Last = nullptr;
};

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_MEMORY_H
