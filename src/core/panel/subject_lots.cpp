#include "core/panel/subject_lots.h"

namespace posl {
namespace {

// The states of so many subjects stay in the cache.
constexpr Index kSubjectsInALot = 256;
// Shorter runs of rows would have threads write to the same cache lines.
constexpr Index kLeastRun = 128;

}  // namespace

Lots::Lots(Flags subject, Index subjects, Index least) : rows_(subject.size()) {
  if (subject.empty()) return;
  const auto [low, high] = std::minmax_element(subject.begin(), subject.end());
  require_intact(*low >= 1 && static_cast<Index>(*high) <= subjects);
  // A time stamp's rows are in order of subject.
  Index sweeps = 1;
  for (Index row = 1; row < rows_; ++row) sweeps += subject[row] <= subject[row - 1] ? 1 : 0;
  const auto range = static_cast<Index>(*high - *low) + 1;
  const Index wanted = std::min(range / kSubjectsInALot, rows_ / sweeps / kLeastRun);
  const Index count = std::clamp<Index>(std::max(wanted, least), 1, range);
  const auto each = static_cast<int>((range + count - 1) / count);
  lots_.resize((range + each - 1) / each);
  for (Lot& lot : lots_) lot.subject_ = subject;
  for (Index first = 0, end = 0; first < rows_; first = end) {
    const int lot = (subject[first] - *low) / each;
    const int from = *low + lot * each;
    while (end < rows_ && subject[end] >= from && subject[end] - from < each) ++end;
    lots_[lot].runs_.push_back({first, end});
  }
}

}  // namespace posl
