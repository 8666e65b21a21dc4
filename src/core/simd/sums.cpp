#include "core/simd/sums.h"

#include <cstring>

#include "core/simd/dispatch.h"

namespace posl {
namespace {

// Numbers go by reference, since wide ones may not be passed by value in portable code.
template <Index kLanes>
struct Lanes {
  using Type [[gnu::vector_size(kLanes * sizeof(double))]] = double;

  [[gnu::always_inline]] static void load(Type& x, const double* from) {
    std::memcpy(&x, from, sizeof(x));
  }
  [[gnu::always_inline]] static void store(const Type& x, double* to) {
    std::memcpy(to, &x, sizeof(x));
  }
};

template <Index kLanes>
[[gnu::always_inline]] inline void compensate(const double* terms, Index size, double factor,
                                              double* high, double* low) {
  using L = Lanes<kLanes>;
  Index i = 0;
  for (; i + kLanes <= size; i += kLanes) {
    typename L::Type term{};
    typename L::Type before{};
    typename L::Type error{};
    L::load(term, terms + i);
    L::load(before, high + i);
    L::load(error, low + i);
    term *= factor;
    const typename L::Type sum = before + term;
    const typename L::Type taken = sum - before;
    error += (before - (sum - taken)) + (term - taken);
    L::store(error, low + i);
    L::store(sum, high + i);
  }
  if constexpr (kLanes > 1) compensate<kLanes / 2>(terms + i, size - i, factor, high + i, low + i);
}

template <Index kLanes>
[[gnu::always_inline]] inline void compensate_products(Values terms, double weight, double* high,
                                                       double* low) {
  for (Index i = 0; i < terms.size(); high += i, low += i) {
    const double factor = weight * terms[i++];
    if (factor != 0) compensate<kLanes>(terms.data(), i, factor, high, low);
  }
}

// Adds the rows' terms, which are `stride` apart, each times its factor.
template <Index kLanes>
[[gnu::always_inline]] inline void add_rows(const double* terms, Index stride, Index size,
                                            const double* factors, double* sums) {
  using L = Lanes<kLanes>;
  Index i = 0;
  for (; i + kLanes <= size; i += kLanes) {
    typename L::Type sum{};
    L::load(sum, sums + i);
#pragma GCC unroll 4
    for (Index row = 0; row < kRowsAtOnce; ++row) {
      typename L::Type term{};
      L::load(term, terms + row * stride + i);
      sum += factors[row] * term;
    }
    L::store(sum, sums + i);
  }
  if constexpr (kLanes > 1) add_rows<kLanes / 2>(terms + i, stride, size - i, factors, sums + i);
}

template <Index kLanes>
[[gnu::always_inline]] inline void add_rows_products(Values terms, const double* weights,
                                                     double* sums) {
  const Index width = terms.size() / kRowsAtOnce;
  for (Index i = 0; i < width; sums += ++i) {
    double factors[kRowsAtOnce];
    bool any = false;
    for (Index row = 0; row < kRowsAtOnce; ++row) {
      factors[row] = weights[row] * terms[row * width + i];
      any = any || factors[row] != 0;
    }
    if (any) add_rows<kLanes>(terms.data(), width, i + 1, factors, sums);
  }
}

#ifdef POSL_X86_VECTORS
const bool kWide = is_available("avx2");
#define POSL_WIDE [[gnu::target("avx2")]]
#else
constexpr bool kWide = false;
#define POSL_WIDE
#endif

POSL_WIDE void compensate_wide(Values terms, double factor, double* high, double* low) {
  compensate<4>(terms.data(), terms.size(), factor, high, low);
}

POSL_WIDE void compensate_products_wide(Values terms, double weight, double* high, double* low) {
  compensate_products<4>(terms, weight, high, low);
}

POSL_WIDE void add_products_wide(Values terms, const double* weights, double* sums) {
  add_rows_products<4>(terms, weights, sums);
}

}  // namespace

void add_compensated(Values terms, double factor, double* high, double* low) {
  if (kWide) return compensate_wide(terms, factor, high, low);
  compensate<2>(terms.data(), terms.size(), factor, high, low);
}

void add_products_compensated(Values terms, double weight, double* high, double* low) {
  if (kWide) return compensate_products_wide(terms, weight, high, low);
  compensate_products<2>(terms, weight, high, low);
}

void add_products(Values terms, const double* weights, double* sums) {
  if (kWide) return add_products_wide(terms, weights, sums);
  add_rows_products<2>(terms, weights, sums);
}

}  // namespace posl
