// Numbers that vector code can read in whole registers of any width.
#ifndef POSL_CORE_BASE_PADDED_H
#define POSL_CORE_BASE_PADDED_H

#include <algorithm>

#include "core/base/view.h"

namespace posl {

constexpr Index kWidestRegister = 8;
constexpr Index padded_size(Index size) {
  return (size + kWidestRegister - 1) / kWidestRegister * kWidestRegister;
}

// Aligned, and followed by zeros up to a multiple of the widest register.
class Padded {
 public:
  // The lines are counted without padded_size(), whose sum GCC 15 warns could wrap around.
  explicit Padded(Index size = 0, double value = 0)
      : size_(size), lines_(size / kWidestRegister + (size % kWidestRegister > 0 ? 1 : 0)) {
    std::fill_n(data(), size, value);
  }

  Index size() const { return size_; }
  double* data() { return reinterpret_cast<double*>(lines_.data()); }
  const double* data() const { return reinterpret_cast<const double*>(lines_.data()); }
  double* begin() { return data(); }
  double* end() { return data() + size_; }
  double& operator[](Index i) { return data()[i]; }
  double operator[](Index i) const { return data()[i]; }

 private:
  struct alignas(kWidestRegister * sizeof(double)) Line {
    double values[kWidestRegister];
  };

  Index size_;
  std::vector<Line> lines_;
};

}  // namespace posl

#endif
