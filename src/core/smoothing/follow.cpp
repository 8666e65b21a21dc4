#include "core/smoothing/follow.h"

#include "core/panel/backlog.h"
#include "core/panel/subject_states.h"
#include "core/smoothing/series_window.h"

namespace posl {
namespace {

// A row here costs as much as many of the cheapest stage.
constexpr Index kRowCost = 20;

class Subject {
 public:
  explicit Subject(const Spec& spec) : spec_(&spec) {}

  // The periods are stored because they decide the shape of the rest.
  void io(Archive& archive) {
    const Values wanted = spec_->vector("periods");
    Vector periods(wanted.begin(), wanted.end());
    archive.vector(periods);
    if (!std::equal(periods.begin(), periods.end(), wanted.begin(), wanted.end())) {
      own_spec_ = std::make_unique<Spec>(*spec_);
      own_spec_->vectors["periods"] = periods;
      spec_ = own_spec_.get();
    }
    archive.number(learned_);
    backlog_.io(archive);
    model().io(archive);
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
      model().learn(row[0], row[1]);
      ++learned_;
    });
  }

  double forecast(double slot) { return learned_ > 0 ? model().forecast(slot) : kMissing; }

  void growth(Output steps) {
    if (learned_ > 0) return model().growth(steps);
    model().SeriesModel::growth(steps);
  }

 private:
  SeriesModel& model() {
    if (model_) return *model_;
    double before = 1;
    for (const double period : spec_->vector("periods")) {
      require_intact(period > before && std::isfinite(period));
      before = period;
    }
    model_ = spec_->parameters.count("size") > 0 ? std::make_unique<SeriesWindow>(*spec_)
                                                 : SeriesRegistry::make(*spec_);
    return *model_;
  }

  const Spec* spec_;
  std::unique_ptr<Spec> own_spec_;  // null unless the stored periods are not those of the fit
  std::unique_ptr<SeriesModel> model_;
  Backlog backlog_{2};
  double learned_ = 0;
};

class EachSeries : public SeriesLearners {
 public:
  EachSeries(Spec spec, const StoredStates& stored, bool moves_on, Workers& workers)
      : spec_(std::move(spec)),
        kept_(moves_on ? StoredStates() : stored),
        workers_(workers),
        subjects_(stored, workers, [this] { return Subject(spec_); }) {}

  void run(const Lots& lots, const SeriesInput& input, Output forecasts) override {
    lots.run(workers_, kRowCost, [&](const Lots::Lot& lot) {
      lot.each([&](Index s, Index row) {
        require_intact(std::isfinite(input.slot[row]));
        Subject& subject = subjects_[s];
        subject.release(input.trained[row]);
        forecasts[row] = subject.forecast(input.slot[row]);
        subject.push(input.slot[row], input.weight[row] > 0 ? input.y[row] : kMissing);
      });
    });
  }

  StageStates release() override {
    States states = subjects_.release();
    for (Index s = 0; s < kept_.size(); ++s) {
      if (!kept_[s].empty()) states[s].assign(kept_[s].begin(), kept_[s].end());
    }
    return {{}, std::move(states)};
  }

 private:
  Spec spec_;
  StoredStates kept_;
  Workers& workers_;
  SubjectStates<Subject> subjects_;
};

}  // namespace

std::unique_ptr<SeriesLearners> new_series_learners(const Spec& spec, const StoredStates& stored,
                                                    bool moves_on, Workers& workers) {
  return std::make_unique<EachSeries>(spec, stored, moves_on, workers);
}

void series_growth(const Spec& spec, const SubjectRows& panel, const StoredStates& stored,
                   Values steps, Output growth, Workers& workers) {
  workers.run(panel.subjects(), kRowCost * panel.rows(), [&](Index s) {
    const Span<const Index> rows = panel.of(s);
    if (rows.empty()) return;
    Subject subject(spec);
    load(subject, stored[s]);
    subject.release(kInfinity);
    Vector values;
    for (const Index row : rows) values.push_back(std::max(steps[row], 1.0));
    subject.growth(values);
    for (Index i = 0; i < rows.size(); ++i) growth[rows[i]] = values[i];
  });
}

}  // namespace posl
