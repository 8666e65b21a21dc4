// Non-owning views of memory that the caller keeps alive.
#ifndef POSL_CORE_BASE_VIEW_H
#define POSL_CORE_BASE_VIEW_H

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <vector>

namespace posl {

using Index = std::size_t;
using Vector = std::vector<double>;

// Any NaN is a missing number. The core's own has the payload that R shows as NA.
constexpr double kMissing = __builtin_nan("1954");
// Whether a number is that one, and not the NaN of a computation that failed.
inline bool is_unknown(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof(bits));
  return __builtin_isnan(x) != 0 && static_cast<std::uint32_t>(bits) == 1954;
}

// Larger numbers count as not finite: they overflow when squared losses are squared again.
constexpr double kLargest = 1e70;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <typename T>
class Span {
 public:
  Span() = default;
  Span(T* data, Index size) : data_(data), size_(size) {}
  template <typename Range, typename = std::enable_if_t<!std::is_same_v<Range, Span>>>
  Span(Range& range) : data_(range.data()), size_(range.size()) {}
  template <typename U>
  Span(const Span<U>& other) : data_(other.data()), size_(other.size()) {}

  // R keeps short vectors in pools, where a sanitizer cannot see an overrun.
  T& operator[](Index i) const {
    assert(i < size_);
    return data_[i];
  }
  T* data() const { return data_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  Index size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Span slice(Index first, Index count) const {
    assert(first <= size_ && count <= size_ - first);
    return {data_ + first, count};
  }

 private:
  T* data_ = nullptr;
  Index size_ = 0;
};

// The same rows of a column that may be absent.
template <typename T>
Span<T> slice_of(Span<T> column, Index first, Index count) {
  return column.empty() ? column : column.slice(first, count);
}

using Values = Span<const double>;
using Output = Span<double>;
using Flags = Span<const int>;

// A table of numbers whose columns need not be adjacent in memory.
class Columns {
 public:
  Columns() = default;
  template <typename Column>
  Columns(const std::vector<Column>& columns) : columns_(columns.begin(), columns.end()) {}

  auto begin() const { return columns_.begin(); }
  auto end() const { return columns_.end(); }
  Values& operator[](Index j) { return columns_[j]; }
  void add(Values column) { columns_.push_back(column); }
  Index width() const { return columns_.size(); }
  Values operator[](Index j) const { return columns_[j]; }
  void copy_row(Index row, double* out) const {
    for (Index j = 0; j < columns_.size(); ++j) out[j] = columns_[j][row];
  }

  // The same for `count` rows, which start `stride` apart in `out`. Taking many columns a row at a
  // time would miss the cache at each of them.
  void copy_rows(Index first, Index count, double* out, Index stride) const {
    for (Index j = 0; j < columns_.size(); ++j) {
      const Values column = columns_[j].slice(first, count);
      for (Index i = 0; i < count; ++i) out[i * stride + j] = column[i];
    }
  }

 private:
  std::vector<Values> columns_;
};

// A symmetric matrix is stored as its lower triangle, row by row, so that adding a variable only
// appends to it.
constexpr Index triangle_size(Index n) { return n * (n + 1) / 2; }
constexpr Index triangle_at(Index i, Index j) {
  return i >= j ? triangle_size(i) + j : triangle_size(j) + i;
}

}  // namespace posl

#endif
