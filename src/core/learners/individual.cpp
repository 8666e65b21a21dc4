#include "core/learners/individual.h"

#include "core/panel/backlog.h"
#include "core/panel/subject_states.h"

namespace posl {
namespace {

struct Subject {
  std::unique_ptr<IndividualLearner> learner;
  Backlog backlog;
  double learned = 0;

  void io(Archive& archive) {
    archive.number(learned);
    backlog.io(archive);
    learner->io(archive);
  }
};

class EachSubject : public OwnLearners {
 public:
  EachSubject(const Spec& spec, ColumnOrder order, const StoredStates& stored, Workers& workers)
      : order_(std::move(order)),
        last_(spec.count("last", 0, order_.size())),
        workers_(workers),
        subjects_(stored, workers, [&] {
          return Subject{IndividualRegistry::make(spec, order_),
                         Backlog(kFeatures + order_.size())};
        }) {}

  void run(const Lots& lots, const IndividualInput& input, Output forecasts,
           States& traces) override {
    require_intact(input.examples.x.width() == order_.size());
    lots.run(workers_, 1 + order_.size(), [&](const Lots::Lot& lot) {
      lot.each([&](Index s, Index row) {
        Subject& subject = subjects_[s];
        forecasts[row] = step(subject, input, row);
        if (!traces.empty() && subject.learned > 0) subject.learner->trace(traces[row]);
      });
    });
  }

  StageStates release() override { return {{}, subjects_.release()}; }

 private:
  double step(Subject& subject, const IndividualInput& input, Index row) const {
    const LinearModel& start = input.population.of(row).main;
    subject.backlog.release(input.trained[row], [&](const double* example) {
      if (example[kWeight] == 0) return;
      subject.learner->learn(example, start);
      subject.learner->close_round(start);
      ++subject.learned;
    });
    double* example = subject.backlog.push();
    input.examples.copy_row(row, example);
    const double* x = example + kFeatures;
    // A subject's one row without a past says nothing about its later ones; see linear_model.h.
    if (last_ > 0 && std::isnan(x[last_ - 1])) example[kWeight] = 0;
    return subject.learned > 0 ? subject.learner->forecast(x, start) : input.fallback[row];
  }

  ColumnOrder order_;
  Index last_;
  Workers& workers_;
  SubjectStates<Subject> subjects_;
};

}  // namespace

std::unique_ptr<OwnLearners> new_own_learners(const Spec& spec, ColumnOrder order,
                                              const StoredStates& stored, Workers& workers) {
  return std::make_unique<EachSubject>(spec, std::move(order), stored, workers);
}

}  // namespace posl
