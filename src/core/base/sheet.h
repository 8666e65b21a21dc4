// Columns for the work on one block of rows. Their memory serves block after block.
#ifndef POSL_CORE_BASE_SHEET_H
#define POSL_CORE_BASE_SHEET_H

#include <memory>
#include <mutex>

#include "core/base/padded.h"
#include "core/base/pages.h"

namespace posl {

// Any thread may take from it.
class ColumnPool {
 public:
  // An odd number of cache lines keeps the same row of many columns from sharing a cache set.
  explicit ColumnPool(Index rows) : stride_(padded_size(rows) | kWidestRegister) {}

 private:
  friend class Sheet;

  static constexpr Index kColumnsAtOnce = 32;

  double* take(std::vector<double*>& taken) {
    const std::lock_guard<std::mutex> held(lock_);
    if (free_.empty()) {
      double* chunk = chunks_.emplace_back(new double[kColumnsAtOnce * stride_]).get();
      prefer_huge_pages(chunk, kColumnsAtOnce * stride_);
      free_.reserve(chunks_.size() * kColumnsAtOnce);
      for (Index j = kColumnsAtOnce; j-- > 0;) free_.push_back(chunk + j * stride_);
    }
    taken.push_back(free_.back());
    free_.pop_back();
    return taken.back();
  }

  void give_back(const std::vector<double*>& taken) {
    const std::lock_guard<std::mutex> held(lock_);
    free_.insert(free_.end(), taken.rbegin(), taken.rend());
  }

  Index stride_;
  std::mutex lock_;
  std::vector<std::unique_ptr<double[]>> chunks_;
  std::vector<double*> free_;
};

// Its columns last as long as it does. It has no more rows than its pool.
class Sheet {
 public:
  Sheet(ColumnPool& pool, Index rows) : pool_(pool), rows_(rows) {}
  ~Sheet() { pool_.give_back(taken_); }
  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;

  Index rows() const { return rows_; }

  // For columns that need not last as long.
  Sheet another() const { return {pool_, rows_}; }

  // The values of these are not set.
  Output column() { return {pool_.take(taken_), rows_}; }
  std::vector<Output> columns(Index count) {
    std::vector<Output> all(count);
    for (Output& one : all) one = column();
    return all;
  }

  // A column of value(row).
  template <typename Value>
  Output of(const Value& value) {
    const Output out = column();
    for (Index row = 0; row < rows_; ++row) out[row] = value(row);
    return out;
  }
  Output filled(double value) {
    return of([value](Index /*row*/) { return value; });
  }
  Output copy(Values values) {
    return of([values](Index row) { return values[row]; });
  }

  // The `values` with value(row) in the rows that are `chosen`. It is no copy if none is.
  template <typename Chosen, typename Value>
  Values replaced(Values values, const Chosen& chosen, const Value& value) {
    Index first = 0;
    while (first < rows_ && !chosen(first)) ++first;
    if (first == rows_) return values;
    const Output out = copy(values);
    for (Index row = first; row < rows_; ++row) {
      if (chosen(row)) out[row] = value(row);
    }
    return out;
  }

 private:
  ColumnPool& pool_;
  Index rows_;
  std::vector<double*> taken_;
};

}  // namespace posl

#endif
