#include "core/learners/individual.h"

#include "core/panel/backlog.h"
#include "core/panel/subject_lots.h"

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

}  // namespace

States run_individual(const Spec& spec, Flags subject_of, const StoredStates& stored,
                      const IndividualInput& input, const ModelVersions& population,
                      Output forecasts, States& traces, Workers& workers) {
  const Examples& examples = input.examples;
  const auto make = [&] {
    return Subject{IndividualRegistry::make(spec, input.order), Backlog(examples.row_size())};
  };
  return run_subjects(subject_of, stored, workers, make, [&](Subject& subject, Index row) {
    const LinearModel& start = population.of(row).main;
    subject.backlog.release(input.trained[row], [&](const double* example) {
      if (example[kWeight] == 0) return;
      subject.learner->learn(example, start);
      subject.learner->close_round(start);
      ++subject.learned;
    });
    double* example = subject.backlog.push();
    examples.copy_row(row, example);
    const double* x = example + kFeatures;
    // A subject's one row without a past says nothing about its later ones; see linear_model.h.
    if (input.last > 0 && std::isnan(x[input.last - 1])) example[kWeight] = 0;
    forecasts[row] =
        subject.learned > 0 ? subject.learner->forecast(x, start) : input.fallback[row];
    if (!traces.empty() && subject.learned > 0) subject.learner->trace(traces[row]);
  });
}

}  // namespace posl
