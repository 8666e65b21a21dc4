#include "core/tasks/crowd.h"

#include <array>
#include <cmath>

#include "core/rules/median.h"

namespace posl {
namespace {

// In scales from the median: forecasts are clipped at the first, and absurd beyond the second.
constexpr double kFence = 4;
constexpr double kFar = 25;
// A forecast is absurd too if it is a scale away, and its size is this far below the median's.
constexpr double kShrunk = 50;

// For normal errors: the 80% interval's end, and about its width over their mean or median size,
// and over their pinball loss.
constexpr double kEnd = 1.2816;
constexpr double kWidthOfError = 3;
constexpr double kWidthOfLoss = 10;

// A subject's size has a half-life of this many origins. One task adds no more than these.
constexpr double kSizeHalfLife = 12;
constexpr double kLargestError = 5;
constexpr double kLargestLoss = 30;

// Sums over the levels of one model's forecast, beside the medians at the same levels.
struct Standing {
  double levels = 0;
  double distance = 0;
  double size = 0;
  double median_size = 0;
};

// Keeps the levels that are nearest the 80% interval's ends and middle.
void offer_level(Values scores, Index q, std::array<Index, 3>& nearest) {
  for (Index i = 0; i < nearest.size(); ++i) {
    const double wanted = (static_cast<double>(i) - 1) * kEnd;
    if (std::abs(scores[q] - wanted) < std::abs(scores[nearest[i]] - wanted)) nearest[i] = q;
  }
}

}  // namespace

void SubjectSize::add(Values notes, double tick, double error, double loss, double sign) {
  const double limit = kLargestError * notes[Notes::kScale];
  const double part = limit > 0 && error > limit ? limit / error : 1;
  const double unit = notes[Notes::kUnit];
  loss = unit > 0 ? std::min(loss, kLargestLoss * unit) : loss * part * part;
  if (tick > tick_) {
    const double kept = std::exp2((tick_ - tick) / kSizeHalfLife);
    for (double* sum : {&count_, &errors_, &losses_}) *sum *= kept;
    tick_ = tick;
  }
  const double weight = sign * std::exp2((tick - tick_) / kSizeHalfLife);
  count_ += weight;
  errors_ += weight * error * part;
  losses_ += weight * loss;
}

void SubjectSize::io(Archive& archive) {
  for (double* number : {&last_centre, &last_scale, &tick_, &count_, &errors_, &losses_}) {
    archive.number(*number);
  }
}

double Crowd::value(Values x, Index q, Index k) const {
  const double own = x[q * factors_.size() + k] * factors_[k];
  return std::isnan(own) ? own : std::min(std::max(own, settings_.lower), settings_.upper);
}

void Crowd::find_medians(Values x, Index models, const SubjectSize& subject, Output notes) {
  const Values scores = settings_.scores;
  const auto median = [&](Index q) -> double& { return notes[layout_.level(q) + Notes::kMedian]; };
  std::array<Index, 3> nearest{};
  double deviations = 0;
  double least = kInfinity;
  double most = -kInfinity;
  given_ = 0;
  for (Index q = 0; q < layout_.levels; ++q) {
    values_.clear();
    for (Index k = 0; k < models; ++k) {
      const double own = value(x, q, k);
      if (!std::isnan(own)) values_.push_back(own);
    }
    median(q) = values_.empty() ? kMissing : median_of(values_);
    if (values_.empty()) continue;
    for (double& own : values_) own = std::abs(own - median(q));
    deviations += median_of(values_);
    least = std::min(least, median(q));
    most = std::max(most, median(q));
    if (given_ == 0) nearest.fill(q);
    offer_level(scores, q, nearest);
    ++given_;
  }
  const double centre = notes[Notes::kCentre] = median(nearest[1]);
  range_ = given_ > 0 ? most - least : 0;
  double spread = given_ > 0 ? kWidthOfError * deviations / static_cast<double>(given_) : 0;
  if (nearest[2] > nearest[0]) {
    spread += std::abs(median(nearest[2]) - median(nearest[0])) * 2 * kEnd /
              (scores[nearest[2]] - scores[nearest[0]]);
  } else if (subject.error() == 0 && given_ > 0) {
    // A few point forecasts can agree by chance.
    spread = std::max(spread, std::abs(centre));
  }
  notes[Notes::kScale] = std::max(spread, kWidthOfError * subject.error());
  // One number for each model says too little of a task's size, and then past losses serve.
  const bool own_size = nearest[2] > nearest[0] && spread > 0;
  notes[Notes::kUnit] = own_size ? spread / kWidthOfLoss : subject.loss();
  notes[Notes::kReach] = own_size ? spread : notes[Notes::kScale];
}

bool Crowd::flag_outliers(Values x, Index models, Values notes, int* absurd) const {
  const double scale = notes[Notes::kScale];
  bool any = false;
  Index usable = 0;
  for (Index k = 0; scale > 0 && k < models; ++k) {
    Standing own;
    for (Index q = 0; q < layout_.levels; ++q) {
      const double forecast = value(x, q, k);
      if (std::isnan(forecast)) continue;
      const double median = notes[layout_.level(q) + Notes::kMedian];
      ++own.levels;
      own.distance += std::abs(forecast - median);
      own.size += std::abs(forecast);
      own.median_size += std::abs(median);
    }
    const bool far = own.distance > kFar * own.levels * std::max(scale, range_);
    // One number near 0 can be chance, but a whole distribution is not.
    const double away = own.levels > 2 ? 0.25 : 2;
    const bool shrunk = kShrunk * own.size < own.median_size && own.size > 0 &&
                        own.distance > away * own.levels * scale;
    absurd[k] = static_cast<int>(far || shrunk);
    any = any || absurd[k] != 0;
    usable += static_cast<Index>(own.levels > 0 && absurd[k] == 0);
  }
  if (usable == 0) std::fill_n(absurd, models, 0);
  return any && usable > 0;
}

// Two models have no majority, so the subject's last forecast decides.
bool Crowd::flag_one_of_two(Values x, Index models, const SubjectSize& subject, int* absurd) const {
  if (!(subject.last_scale > 0)) return false;
  std::array<Index, 2> model{};
  std::array<Standing, 2> standing{};
  Index count = 0;
  for (Index k = 0; k < models; ++k) {
    Standing own;
    for (Index q = 0; q < layout_.levels; ++q) {
      const double forecast = value(x, q, k);
      if (std::isnan(forecast)) continue;
      ++own.levels;
      own.distance += std::abs(forecast - subject.last_centre);
    }
    if (own.levels == 0) continue;
    if (count == 2) return false;
    own.distance /= own.levels * subject.last_scale;
    model[count] = k;
    standing[count++] = own;
  }
  if (count < 2) return false;
  const Index far = standing[0].distance > standing[1].distance ? 0 : 1;
  if (standing[far].distance <= kFar * std::max(1.0, standing[1 - far].distance)) return false;
  absurd[model[far]] = 1;
  return true;
}

void Crowd::judge(Values x, Values factors, const SubjectSize& subject, Output notes,
                  int* verdicts) {
  const Index models = factors.size();
  const Output own = notes.slice(layout_.factors(), models);
  std::copy(factors.begin(), factors.end(), own.begin());
  factors_ = own;
  find_medians(x, models, subject, notes);
  const bool any =
      flag_one_of_two(x, models, subject, verdicts) || flag_outliers(x, models, notes, verdicts);
  sound_ = !any || settings_.guard;
  for (Index k = 0; settings_.guard && k < models; ++k) {
    if (verdicts[k] == kAbsurd) {
      own[k] = kMissing;
    } else if (own[k] != 1) {
      verdicts[k] = kRescaled;
    }
  }
  if (any && settings_.guard) find_medians(x, models, subject, notes);
}

void Crowd::pass(Values notes, SubjectSize& subject) const {
  if (given_ == 0 || !sound_) return;
  subject.last_centre = notes[Notes::kCentre];
  subject.last_scale = notes[Notes::kScale];
}

void Crowd::see(Values x, Index models, Values notes, Seen& seen) const {
  const double fence = settings_.guard ? kFence * notes[Notes::kScale] : kInfinity;
  const Values factors = notes.slice(layout_.factors(), models);
  seen.models = models;
  seen.x.resize(x.size());
  seen.awake.resize(x.size());
  seen.count.assign(layout_.levels, 0);
  for (Index q = 0; q < layout_.levels; ++q) {
    const double given = notes[layout_.level(q) + Notes::kMedian];
    const double median = std::isnan(given) ? 0 : given;
    const double lower = std::max(median - fence, settings_.lower);
    const double upper = std::min(median + fence, settings_.upper);
    for (Index k = 0, at = q * models; k < models; ++k, ++at) {
      const double own = x[at] * factors[k];
      const bool awake = !std::isnan(own);
      seen.x[at] = awake ? std::min(std::max(own, lower), upper) : median;
      seen.awake[at] = static_cast<double>(awake);
      seen.count[q] += static_cast<Index>(awake);
    }
  }
}

}  // namespace posl
