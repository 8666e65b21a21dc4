// R stores a column for each expert, and a rule reads a row at a time. A tile holds a few rows,
// turned over, so that each column is read and written in runs that stay in the cache.
#ifndef POSL_CORE_SERIES_TILE_H
#define POSL_CORE_SERIES_TILE_H

#include <cmath>

#include "core/series/series.h"

namespace posl {

// Runs of rows that are adjacent, or listed.
struct AdjacentRows {
  Index first;
  Index operator[](Index i) const { return first + i; }
  AdjacentRows from(Index i) const { return {first + i}; }
};

struct ListedRows {
  const Index* rows;
  Index operator[](Index i) const { return rows[i]; }
  ListedRows from(Index i) const { return {rows + i}; }
};

class Tile {
 public:
  Tile(const SeriesInput& input, Index rows)
      : input_(input),
        experts_(input.experts.size()),
        stride_(padded_size(experts_)),
        capacity_(std::min(rows, std::max<Index>(32, kNumbers / stride_))),
        x_(capacity_ * stride_),
        weights_(x_.size()),
        all_awake_(experts_, 1) {}

  Index capacity() const { return capacity_; }
  double* weights(Index i) { return &weights_[i * stride_]; }
  bool saw_infinite() const { return saw_infinite_; }

  template <typename Rows>
  void read(Rows rows, Index count) {
    complete_ = input_.awake.empty();
    for (Index k = 0; k < experts_; ++k) {
      const Values column = input_.experts[k];
      bool finite = !column.empty();
      double* x = &x_[k];
      for (Index i = 0; !column.empty() && i < count; ++i) {
        const double value = x[i * stride_] = column[rows[i]];
        finite &= std::abs(value) <= kLargest;
      }
      complete_ = complete_ && finite;
    }
    if (!complete_) read_awake(rows, count);
  }

  // A rule mostly waits for its last row, and memory can be fetched meanwhile. Over as many rows as
  // a cache line holds, this asks for each column once.
  void fetch_ahead(Index row, Index turn, const std::vector<Output>& outputs) const {
    for (Index k = turn % kWidestRegister; k < experts_; k += kWidestRegister) {
      if (!input_.experts[k].empty()) __builtin_prefetch(&input_.experts[k][row], 0, 2);
      if (k < outputs.size()) __builtin_prefetch(&outputs[k][row], 1, 2);
    }
  }

  // False if no expert is awake; the advice is then that of all experts forecasting 0.
  bool advise(Index i, Advice& advice) {
    double* x = &x_[i * stride_];
    advice.x = x;
    advice.awake = all_awake_.data();
    advice.complete = true;
    if (complete_) return true;
    const double* awake = &awake_[i * stride_];
    if (cover_sleepers(experts_, x, awake) == 0) return false;
    advice.awake = awake;
    advice.complete = std::equal(awake, awake + experts_, all_awake_.data());
    return true;
  }

  template <typename Rows>
  void write(Rows rows, Index count, const std::vector<Output>& columns) {
    for (Index k = 0; k < columns.size(); ++k) {
      const Output column = columns[k];
      const double* weights = &weights_[k];
      for (Index i = 0; i < count; ++i) column[rows[i]] = weights[i * stride_];
    }
  }

 private:
  static constexpr Index kNumbers = 2048;

  template <typename Rows>
  void read_awake(Rows rows, Index count) {
    if (awake_.size() == 0) awake_ = Padded(x_.size());
    for (Index k = 0; k < experts_; ++k) {
      const bool absent = input_.experts[k].empty();
      for (Index i = 0; i < count; ++i) {
        const double x = absent ? kMissing : x_[i * stride_ + k];
        const double given = absent || input_.awake.empty() ? 1 : input_.awake[k][rows[i]];
        awake_[i * stride_ + k] = std::abs(x) <= kLargest ? given : 0;
        saw_infinite_ = saw_infinite_ || std::abs(x) > kLargest;
      }
    }
  }

  const SeriesInput& input_;
  Index experts_;
  Index stride_;
  Index capacity_;
  Padded x_;
  Padded weights_;
  Padded awake_;
  Padded all_awake_;
  bool complete_ = true;
  bool saw_infinite_ = false;
};

}  // namespace posl

#endif
