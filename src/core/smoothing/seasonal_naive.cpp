// The latest outcome in the same phase.
#include "core/smoothing/series_model.h"

namespace posl {
namespace {

// Only phases that have had an outcome take room, however long the period is.
class Phases {
 public:
  explicit Phases(double period) : period_(period), length_(std::round(period)) {}

  void learn(double slot, double y) { latest_[phase_of(slot)] = y; }

  // Whole seasons are rounded together, so that a fractional period does not drift.
  double forecast(double slot, double steps) const {
    const auto found = latest_.find(phase_of(slot - std::round(seasons(steps) * period_)));
    return found == latest_.end() ? kMissing : found->second;
  }

  double seasons(double steps) const { return std::max(1.0, std::ceil((steps - 0.5) / period_)); }

  void io(Archive& archive) {
    Vector stored;
    for (const auto& [phase, y] : latest_) stored.insert(stored.end(), {phase, y});
    archive.vector(stored);
    if (archive.writing()) return;
    require_intact(stored.size() % 2 == 0);
    for (Index i = 0; i < stored.size(); i += 2) {
      require_intact(stored[i] >= 0 && stored[i] <= length_);
      latest_.emplace_hint(latest_.end(), stored[i], stored[i + 1]);
    }
  }

 private:
  double phase_of(double slot) const {
    const double rest = std::fmod(slot, length_);
    return rest < 0 ? rest + length_ : rest;
  }

  double period_;
  double length_;
  std::map<double, double> latest_;
};

class SeasonalNaive : public SeriesModel {
 public:
  explicit SeasonalNaive(const Spec& spec) {
    const Values periods = spec.vector("periods");
    for (const double period : periods) {
      // A year before is another day of the week.
      if (std::fmod(std::round(period), std::round(periods[0])) == 0) tables_.emplace_back(period);
    }
    std::reverse(tables_.begin(), tables_.end());
  }

  void learn(double slot, double y) override {
    for (Phases& table : tables_) table.learn(slot, y);
    last_slot_ = slot;
    last_ = y;
  }

  double forecast(double slot) override {
    for (const Phases& table : tables_) {
      const double y = table.forecast(slot, slot - last_slot_);
      if (!std::isnan(y)) return y;
    }
    return last_;
  }

  // Each phase is a random walk from season to season.
  void growth(Output steps) override {
    for (double& value : steps)
      value = std::sqrt(tables_.empty() ? value : tables_[0].seasons(value));
  }

  void io(Archive& archive) override {
    archive.number(last_slot_);
    archive.number(last_);
    for (Phases& table : tables_) table.io(archive);
  }

 private:
  std::vector<Phases> tables_;  // the longest first
  double last_slot_ = 0;
  double last_ = 0;
};

const bool kRegistered = SeriesRegistry::add<SeasonalNaive>("seasonal");

}  // namespace
}  // namespace posl
