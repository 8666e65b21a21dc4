#include "core/guard/hedge.h"

#include <array>
#include <cmath>

#include "core/base/stable_sums.h"
#include "core/pooling/anchored.h"

namespace posl {
namespace {

// The odds against the last value rise by this power of e for each standard error of the rule's
// lead, and by 1 for this many rows of history.
constexpr double kSteepness = 2;
constexpr double kRowsOfHistory = 50;
constexpr double kLeastShare = 0.01;

class Record {
 public:
  void move_to(double tick) {
    if (tick == tick_) return;
    tick_ = tick;
    open_.drain_into(sums_);
    const double error = std::sqrt(sums_[kSquares]);
    const double lead = std::isnormal(error) ? sums_[kLead] / error : 0;
    share_ = 1 / (1 + (1 + sums_[kUnscored] / kRowsOfHistory) * std::exp(kSteepness * lead));
    if (share_ < kLeastShare) share_ = 0;
  }

  double share() const { return share_; }

  // The rule gets better as it learns, so a row counts by the number of rows before it.
  void score(double lead) {
    lead *= 1 + sums_[kRows] + sums_[kUnscored];
    const std::array<double, 3> terms{1, lead, lead * lead};
    open_.add(kRows, terms, 1);
  }

  void count_unscored() {
    const double one = 1;
    open_.add(kUnscored, {&one, 1}, 1);
  }

  void io(Archive& archive) {
    archive.number(tick_);
    archive.number(share_);
    archive.fixed(sums_);
    open_.io(archive);
  }

 private:
  enum Sum : Index { kUnscored, kRows, kLead, kSquares, kSums };

  double tick_ = -kInfinity;
  double share_ = 0;
  Vector sums_ = Vector(kSums);  // of the closed ticks
  StableSums open_{kSums};
};

}  // namespace

HedgeStates run_hedge(const HedgeInput& input, Values population, const StoredStates& stored,
                      Output shares) {
  Record record;
  load(record, population);
  std::vector<Anchored> subjects(stored.size(), Anchored(1));
  for (Index s = 0; s < stored.size(); ++s) load(subjects[s], stored[s]);
  for (Index row = 0; row < shares.size(); ++row) {
    record.move_to(input.tick[row]);
    Anchored& own = subjects[checked_count(input.subject[row], 1, subjects.size()) - 1];
    own.push(input.age[row])[0] = record.share();
    const double share = own.use(input.weights_age[row])[0];
    // A subject's first forecast has no last value to lean on.
    const bool has_past = input.weights_age[row] > 0;
    shares[row] = has_past ? share : 0;
    if (!has_past || input.weight[row] == 0) continue;
    if (input.lead.empty()) {
      record.count_unscored();
    } else if (!std::isnan(input.lead[row])) {
      record.score(input.weight[row] * input.lead[row]);
    }
  }
  HedgeStates states{save(record), {}};
  for (Anchored& subject : subjects) states.subjects.push_back(save(subject));
  return states;
}

}  // namespace posl
