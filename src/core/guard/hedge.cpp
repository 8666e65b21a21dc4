#include "core/guard/hedge.h"

#include <array>
#include <cmath>

#include "core/base/stable_sums.h"
#include "core/panel/subject_states.h"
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

class Hedging : public Hedge {
 public:
  Hedging(const StoredStage& stored, Workers& workers)
      : subjects_(stored.subjects, workers, [] { return Anchored(1); }) {
    load(record_, stored.population);
  }

  void run(const HedgeInput& input, Output shares) override {
    for (Index row = 0; row < shares.size(); ++row) {
      record_.move_to(input.tick[row]);
      Anchored& own = subjects_.numbered(input.subject[row]);
      own.push(input.age[row], input.weights_age[row])[0] = record_.share();
      const double share = own.use(input.weights_age[row])[0];
      // A subject's first forecast has no last value to lean on.
      const bool has_past = input.weights_age[row] > 0;
      shares[row] = has_past ? share : 0;
      if (!has_past || input.weight[row] == 0) continue;
      if (input.lead.empty()) {
        record_.count_unscored();
      } else if (!std::isnan(input.lead[row])) {
        record_.score(input.weight[row] * input.lead[row]);
      }
    }
  }

  StageStates release() override { return {save(record_), subjects_.release()}; }

 private:
  Record record_;
  SubjectStates<Anchored> subjects_;
};

}  // namespace

std::unique_ptr<Hedge> new_hedge(const StoredStage& stored, Workers& workers) {
  return std::make_unique<Hedging>(stored, workers);
}

}  // namespace posl
