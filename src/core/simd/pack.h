// A register of doubles, and the functions of it that the kernels need. Part of kernels.h.
constexpr Index kLanes = POSL_LANES;
using Pack [[gnu::vector_size(kLanes * sizeof(double))]] = double;
using Bits [[gnu::vector_size(kLanes * sizeof(double))]] = std::uint64_t;

constexpr unsigned kMantissaBits = 52;

// Copying with memcpy() would make the compiler reload every pointer and size after each store.
using StoredPack [[gnu::aligned(sizeof(double))]] = Pack;
inline Pack fetch(const double* from) { return *reinterpret_cast<const StoredPack*>(from); }
inline Pack fetch(const Padded& from, Index at) { return fetch(from.data() + at); }
inline void store(double* to, Pack pack) { *reinterpret_cast<StoredPack*>(to) = pack; }

// Adds to memory, and returns the new value.
inline Pack add_to(double* to, Pack pack) {
  const Pack sum = fetch(to) + pack;
  store(to, sum);
  return sum;
}

inline Pack splat(double value) { return value - Pack{}; }
inline Pack max(Pack a, Pack b) { return a > b ? a : b; }
inline Pack min(Pack a, Pack b) { return a < b ? a : b; }
inline Pack abs(Pack a) { return Pack(Bits(a) << 1U >> 1U); }

// swap_lanes<n>() exchanges neighbouring runs of n lanes.
#if POSL_LANES == 8
inline Pack sqrt(Pack a) { return _mm512_maskz_sqrt_pd(0xff, a); }
template <int kRun>
Pack swap_lanes(Pack a) {
  if constexpr (kRun == 1) return _mm512_maskz_permute_pd(0xff, a, 0x55);
  return _mm512_maskz_shuffle_f64x2(0xff, a, a, kRun == 2 ? 0xb1 : 0x4e);
}
#elif POSL_LANES == 4
inline Pack sqrt(Pack a) { return _mm256_sqrt_pd(a); }
template <int kRun>
Pack swap_lanes(Pack a) {
  return kRun == 1 ? _mm256_permute_pd(a, 5) : _mm256_permute2f128_pd(a, a, 1);
}
#else
inline Pack sqrt(Pack a) { return Pack{std::sqrt(a[0]), std::sqrt(a[1])}; }
template <int kRun>
Pack swap_lanes(Pack a) {
  return Pack{a[1], a[0]};
}
#endif

// The sum, or the largest, of the lanes, in every lane.
template <int kRun = 1>
Pack sum_lanes(Pack a) {
  if constexpr (kRun < kLanes) return sum_lanes<2 * kRun>(a + swap_lanes<kRun>(a));
  return a;
}
template <int kRun = 1>
Pack max_lanes(Pack a) {
  if constexpr (kRun < kLanes) return max_lanes<2 * kRun>(max(a, swap_lanes<kRun>(a)));
  return a;
}

// The sum of kTerms[kFrom + i] x^i for i below kCount, by Estrin's scheme: the next row waits for
// the result, so a short chain of operations matters more than their number.
template <const auto& kTerms, Index kFrom = 0, Index kCount = kTerms.size()>
[[gnu::always_inline]] inline Pack polynomial(Pack x) {
  if constexpr (kCount == 1) {
    return splat(kTerms[kFrom]);
  } else {
    constexpr Index kHalf = kCount > 16 ? 16 : kCount > 8 ? 8 : kCount > 4 ? 4 : kCount > 2 ? 2 : 1;
    Pack power = x;
    if constexpr (kHalf > 1) power *= power;
    if constexpr (kHalf > 2) power *= power;
    if constexpr (kHalf > 4) power *= power;
    if constexpr (kHalf > 8) power *= power;
    return polynomial<kTerms, kFrom, kHalf>(x) +
           power * polynomial<kTerms, kFrom + kHalf, kCount - kHalf>(x);
  }
}

inline constexpr std::array<double, 14> kExpTerms{1.0,
                                                  1.0,
                                                  1.0 / 2,
                                                  1.0 / 6,
                                                  1.0 / 24,
                                                  1.0 / 120,
                                                  1.0 / 720,
                                                  1.0 / 5040,
                                                  1.0 / 40320,
                                                  1.0 / 362880,
                                                  1.0 / 3628800,
                                                  1.0 / 39916800,
                                                  1.0 / 479001600,
                                                  1.0 / 6227020800};

// For x at most 0, to a few units in the last place. Below e^-500 it gives 0, which keeps later
// products clear of slow subnormal numbers.
[[gnu::always_inline]] inline Pack exp_negative(Pack x) {
  constexpr double kRounder = 0x1.8p52 + 1023;  // leaves the biased exponent in the low bits
  constexpr double kLog2High = 0x1.62e42feep-1;
  constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
  const Pack shifted = x * 0x1.71547652b82fep0 + kRounder;
  const Pack twos = shifted - kRounder;
  const Pack rest = x - twos * kLog2High - twos * kLog2Low;
  const Pack value = polynomial<kExpTerms>(rest) * Pack(Bits(shifted) << kMantissaBits);
  return x > -500 ? value : Pack{};
}

inline constexpr std::array<double, 16> kAtanhTerms{
    2.0,      2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11, 2.0 / 13, 2.0 / 15,
    2.0 / 17, 2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25, 2.0 / 27, 2.0 / 29, 2.0 / 31};

// log(1 + a / b) for |a| at most b / 2.
[[gnu::always_inline]] inline Pack log1p_ratio(Pack a, Pack b) {
  const Pack s = a / (b + b + a);
  return s * polynomial<kAtanhTerms>(s * s);
}

// For positive x.
inline Pack round_up_to_power_of_two(Pack x) {
  return Pack((Bits(x) + ((std::uint64_t{1} << kMantissaBits) - 1)) >> kMantissaBits
                                                                           << kMantissaBits);
}
