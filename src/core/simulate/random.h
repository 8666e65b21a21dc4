// Random numbers by xoshiro256++ of Blackman and Vigna. They are several times faster than R's, and
// R's stream seeds them.
#ifndef POSL_CORE_SIMULATE_RANDOM_H
#define POSL_CORE_SIMULATE_RANDOM_H

#include <array>
#include <cmath>
#include <cstdint>

#include "core/base/view.h"

namespace posl {

class Random {
 public:
  // Each `stream` of a seed is as good as independent of the others.
  Random(std::uint64_t seed, std::uint64_t stream) {
    std::uint64_t counter = mix(seed) ^ mix(~stream);
    for (std::uint64_t& word : state_) word = mix(counter += 0x9e3779b97f4a7c15U);
  }

  // From 0 up to 1.
  double uniform() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

  // By Marsaglia's polar method, which gives two at a time.
  double normal() {
    if (has_spare_) {
      has_spare_ = false;
      return spare_;
    }
    for (;;) {
      const double u = 2 * uniform() - 1;
      const double v = 2 * uniform() - 1;
      const double square = u * u + v * v;
      if (square >= 1 || square == 0) continue;
      const double factor = std::sqrt(-2 * std::log(square) / square);
      spare_ = v * factor;
      has_spare_ = true;
      return u * factor;
    }
  }

 private:
  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
  }
  static std::uint64_t rotate(std::uint64_t x, unsigned by) { return x << by | x >> (64 - by); }

  std::uint64_t next() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = rotate(a + d, 23) + a;
    const std::uint64_t shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = rotate(d, 45);
    return result;
  }

  std::array<std::uint64_t, 4> state_{};
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace posl

#endif
