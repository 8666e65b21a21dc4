// Tells ids apart with a table as large as the distinct ones, which stays in the cache.
#ifndef POSL_CORE_PANEL_NUMBER_VALUES_H
#define POSL_CORE_PANEL_NUMBER_VALUES_H

#include <cstdint>
#include <cstring>

#include "core/base/view.h"

namespace posl {

class Numbering {
 public:
  // From 1, in order of first appearance.
  int number(std::uint64_t key) {
    Slot& slot = find(key);
    if (slot.number != 0) return slot.number;
    slot = {key, ++count_};
    if (4 * static_cast<Index>(count_) > slots_.size()) grow();
    return count_;
  }

 private:
  struct Slot {
    std::uint64_t key = 0;
    int number = 0;
  };

  Slot& find(std::uint64_t key) {
    Index at = ((key ^ key >> 32U) * 0x9e3779b97f4a7c15U) >> (64U - bits_);
    while (slots_[at].number != 0 && slots_[at].key != key) at = (at + 1) & (slots_.size() - 1);
    return slots_[at];
  }

  void grow() {
    std::vector<Slot> old(Index{1} << ++bits_);
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.number != 0) find(slot.key) = slot;
    }
  }

  unsigned bits_ = 4;
  std::vector<Slot> slots_ = std::vector<Slot>(Index{1} << bits_);
  int count_ = 0;
};

inline std::uint64_t bits_of(int value) { return value; }
inline std::uint64_t bits_of(const void* value) { return reinterpret_cast<std::uintptr_t>(value); }
inline std::uint64_t bits_of(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof(bits));
  return bits;
}

// Returns the row, from 1, in which each number first appears.
template <typename Value>
std::vector<int> number_values(const Value* values, Span<int> numbers) {
  Numbering numbering;
  std::vector<int> first;
  for (Index row = 0; row < numbers.size(); ++row) {
    const bool repeats = row > 0 && values[row] == values[row - 1];
    numbers[row] = repeats ? numbers[row - 1] : numbering.number(bits_of(values[row]));
    if (static_cast<Index>(numbers[row]) > first.size()) first.push_back(static_cast<int>(row + 1));
  }
  return first;
}

}  // namespace posl

#endif
