#include "core/rules/decayed_sums.h"

#include <cmath>

#include "core/base/unrolled.h"

namespace posl {
namespace {

// Fewer rows than this are nothing: their evidence is near underflow.
constexpr double kFadedAway = 1e-150;

}  // namespace

void DecayedSums::add(double time, Values evidence) {
  if (entries_.empty() || (time > last_time() && std::isfinite(decay_->reach()))) {
    entries_.push_back(time);
    entries_.insert(entries_.end(), evidence.begin(), evidence.end());
    while (time - entries_[first_] > decay_->reach()) first_ += stride();
    if (2 * first_ > entries_.size()) drop_expired();
    return;
  }
  double* entry = &entries_[entries_.size() - stride()];
  // A rule that experts joined before its first row has an entry of time 0, and times may be
  // negative.
  const double fade = decay_->weight(std::max(0.0, time - entry[0]));
  entry[0] = time;
  fill_unrolled(entry + 1, size_,
                [=, more = evidence.data()](Index i) { return entry[i + 1] * fade + more[i]; });
}

void DecayedSums::read(double now, Output sums) const {
  std::fill(sums.begin(), sums.end(), 0.0);
  for (Index at = first_; at < entries_.size(); at += stride()) {
    const double fade = decay_->weight(std::max(0.0, now - entries_[at]));
    if (fade > 0) add_scaled({&entries_[at + 1], size_}, fade, sums.data());
  }
  if (sums[0] < kFadedAway) std::fill(sums.begin(), sums.end(), 0.0);
}

void DecayedSums::read_or_last(double now, Output sums) const {
  read(now, sums);
  if (sums[0] == 0) read_last(sums);
}

void DecayedSums::drop_expired() {
  entries_.erase(entries_.begin(), entries_.begin() + static_cast<std::ptrdiff_t>(first_));
  first_ = 0;
}

void DecayedSums::io(Archive& archive) {
  drop_expired();
  archive.vector(entries_);
  require_intact(entries_.size() % stride() == 0);
}

}  // namespace posl
