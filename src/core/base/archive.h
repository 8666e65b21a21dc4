// Moves state between C++ objects and the plain numeric vectors that a fit stores.
//
// A stateful type has one method, io(Archive&), that lists its fields for both directions. The
// order of those fields is the stored format: changing it needs a new format version.
#ifndef POSL_CORE_BASE_ARCHIVE_H
#define POSL_CORE_BASE_ARCHIVE_H

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "core/base/view.h"

namespace posl {

class DamagedState : public std::runtime_error {
 public:
  DamagedState() : std::runtime_error("A stored state does not have the shape it should.") {}
};

inline void require_intact(bool condition) {
  if (!condition) throw DamagedState();
}

// No size or place that a fit stores is larger.
constexpr Index kMostCounted = std::numeric_limits<int>::max();

inline Index checked_count(double value, Index least = 0, Index most = kMostCounted) {
  require_intact(value >= static_cast<double>(least) && value <= static_cast<double>(most));
  return static_cast<Index>(value);
}

// The item at a place that a fit stores.
template <typename Items>
decltype(auto) checked_at(Items& items, Index place) {
  require_intact(place < static_cast<Index>(items.end() - items.begin()));
  return items[place];
}

class Archive {
 public:
  explicit Archive(Vector* out) : out_(out) {}
  explicit Archive(Values in) : in_(in) {}

  void number(double& value) {
    if (writing()) return out_->push_back(value);
    require_intact(remaining() > 0);
    value = in_[next_++];
  }

  void count(Index& value, Index limit) {
    auto stored = static_cast<double>(value);
    number(stored);
    if (!writing()) value = checked_count(stored, 0, limit);
  }

  // A vector whose length the object already knows.
  void fixed(Output values) { block(values.data(), values.size()); }

  // The same, but it may have been shorter when it was stored; then the rest stays as it is.
  // Returns the stored length.
  Index growing(Output values) {
    Index size = values.size();
    count(size, values.size());
    block(values.data(), size);
    return size;
  }

  void vector(Vector& values) {
    resize(values);
    fixed(values);
  }

  // Positions in something of length `size`.
  void indices(std::vector<Index>& values, Index size) {
    resize(values);
    require_intact(values.size() <= size);
    for (Index& value : values) count(value, size - 1);
  }

  // Stores the length of a container, or restores it.
  template <typename Container>
  void resize(Container& items) {
    Index size = items.size();
    count(size, remaining());
    items.resize(size);
  }

  Index remaining() const { return in_.size() - next_; }

  // For last fields that a stored state may lack. They then stay as they were built.
  bool has_more() const { return writing() || remaining() > 0; }

  bool writing() const { return out_ != nullptr; }

 private:
  void block(double* data, Index size) {
    if (writing()) {
      out_->insert(out_->end(), data, data + size);
      return;
    }
    require_intact(size <= remaining());
    std::copy_n(in_.data() + next_, size, data);
    next_ += size;
  }

  Vector* out_ = nullptr;
  Values in_;
  Index next_ = 0;
};

// An empty vector is the state of something that has seen no data, and leaves `object` as built.
template <typename T>
void load(T& object, Values stored) {
  if (stored.empty()) return;
  Archive archive(stored);
  object.io(archive);
  require_intact(archive.remaining() == 0);
}

// `expected` is a guess at the size.
template <typename T>
Vector save(T& object, Index expected = 0) {
  Vector stored;
  stored.reserve(expected);
  Archive archive(&stored);
  object.io(archive);
  return stored;
}

// The stored state after change(object), where `object` is as built. An empty state stays empty.
template <typename T, typename Change>
Vector rewrite(T&& object, Values stored, const Change& change) {
  if (stored.empty()) return {};
  load(object, stored);
  change(object);
  return save(object);
}

// Pads with zeros the rows that were stored before the design gained columns.
inline void widen_rows(Vector& rows, Index stored_width, Index width) {
  require_intact(stored_width > 0 && rows.size() % stored_width == 0);
  if (stored_width == width) return;
  const Index count = rows.size() / stored_width;
  Vector wide(count * width);
  for (Index i = 0; i < count; ++i) {
    std::copy_n(&rows[i * stored_width], stored_width, &wide[i * width]);
  }
  rows.swap(wide);
}

// Puts `count` numbers of one `value` before place `at` of each row.
inline void insert_columns(Vector& rows, Index width, Index at, Index count, double value) {
  Vector wide;
  wide.reserve(rows.size() / width * (width + count));
  for (const double* row = rows.data(); row < rows.data() + rows.size(); row += width) {
    wide.insert(wide.end(), row, row + at);
    wide.insert(wide.end(), count, value);
    wide.insert(wide.end(), row + at, row + width);
  }
  rows.swap(wide);
}

// One stored state for each subject, or group, of a batch.
using StoredStates = std::vector<Values>;
using States = std::vector<Vector>;

inline StoredStates as_stored(const States& states) { return {states.begin(), states.end()}; }

}  // namespace posl

#endif
