#include "core/learners/individual.h"

#include "core/panel/backlog.h"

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

States run_individual(const Spec& spec, const SubjectRows& panel, const StoredStates& stored,
                      const IndividualInput& input, const ModelVersions& population,
                      Output forecasts, States& traces, Workers& workers) {
  const Examples& examples = input.examples;
  States states(panel.subjects());
  workers.run(panel.subjects(), panel.rows(), [&](Index s) {
    Subject subject{IndividualRegistry::make(spec, input.order), Backlog(examples.row_size())};
    load(subject, stored[s]);
    Index done = 0;
    for (const Index row : panel.of(s)) {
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
      forecasts[row] =
          subject.learned > 0 ? subject.learner->forecast(x, start) : input.fallback[row];
      if (!traces.empty() && subject.learned > 0) subject.learner->trace(traces[row]);
      workers.checkpoint(++done);
    }
    states[s] = save(subject);
  });
  return states;
}

}  // namespace posl
