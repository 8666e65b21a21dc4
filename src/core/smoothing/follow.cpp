#include "core/smoothing/follow.h"

#include "core/panel/backlog.h"
#include "core/smoothing/series_window.h"

namespace posl {
namespace {

// A row here costs as much as many of the cheapest stage.
constexpr Index kRowCost = 20;

class Subject {
 public:
  Subject(Spec spec, Values stored) : spec_(std::move(spec)) {
    if (stored.empty()) build();
    load(*this, stored);
  }

  // The periods are stored because they decide the shape of the rest.
  void io(Archive& archive) {
    archive.vector(spec_.vectors["periods"]);
    if (!model_) build();
    archive.number(learned_);
    backlog_.io(archive);
    model_->io(archive);
  }

  void push(double slot, double y) {
    double* row = backlog_.push();
    row[0] = slot;
    row[1] = y;
  }

  void release(double count) {
    backlog_.release(count, [this](const double* row) {
      if (!std::isfinite(row[1])) return;
      require_intact(std::isfinite(row[0]));
      model_->learn(row[0], row[1]);
      ++learned_;
    });
  }

  double forecast(double slot) { return learned_ > 0 ? model_->forecast(slot) : kMissing; }

  void growth(Output steps) {
    if (learned_ > 0) return model_->growth(steps);
    model_->SeriesModel::growth(steps);
  }

 private:
  void build() {
    double before = 1;
    for (const double period : spec_.vector("periods")) {
      require_intact(period > before && std::isfinite(period));
      before = period;
    }
    model_ = spec_.parameters.count("size") > 0 ? std::make_unique<SeriesWindow>(spec_)
                                                : SeriesRegistry::make(spec_);
  }

  Spec spec_;
  std::unique_ptr<SeriesModel> model_;
  Backlog backlog_{2};
  double learned_ = 0;
};

}  // namespace

States follow_series(const Spec& spec, const SubjectRows& panel, const StoredStates& stored,
                     const SeriesInput& input, Output forecasts, Workers& workers) {
  States states(panel.subjects());
  workers.run(panel.subjects(), kRowCost * panel.rows(), [&](Index s) {
    Subject subject(spec, stored[s]);
    for (const Index row : panel.of(s)) {
      workers.checkpoint(row);
      require_intact(std::isfinite(input.slot[row]));
      subject.release(input.trained[row]);
      forecasts[row] = subject.forecast(input.slot[row]);
      subject.push(input.slot[row], input.weight[row] > 0 ? input.y[row] : kMissing);
    }
    if (input.moves_on || stored[s].empty()) states[s] = save(subject);
  });
  return states;
}

void series_growth(const Spec& spec, const SubjectRows& panel, const StoredStates& stored,
                   Values steps, Output growth, Workers& workers) {
  workers.run(panel.subjects(), kRowCost * panel.rows(), [&](Index s) {
    const Span<const Index> rows = panel.of(s);
    if (rows.empty()) return;
    Subject subject(spec, stored[s]);
    subject.release(kInfinity);
    Vector values;
    for (const Index row : rows) values.push_back(std::max(steps[row], 1.0));
    subject.growth(values);
    for (Index i = 0; i < rows.size(); ++i) growth[rows[i]] = values[i];
  });
}

}  // namespace posl
