// Takes a historical learner that keeps sums through the rows of a batch.
#ifndef POSL_CORE_LEARNERS_POOLED_PASS_H
#define POSL_CORE_LEARNERS_POOLED_PASS_H

#include "core/learners/pooled_regression.h"

namespace posl {

template <typename Learner>
void observe_rows(Learner& learner, ExampleReader& reader, Values weight, Index first, Index end,
                  Workers& workers) {
  for (Index row = first; row < end; ++row) {
    workers.checkpoint(row);
    if (weight[row] > 0) learner.observe(reader.read(row));
  }
}

// Threads share out the rows of a large tick. The stretches do not depend on their number.
inline bool observe_in_stretches(PooledRegression& learner, const Examples& examples, Index first,
                                 Index end, Workers& workers) {
  constexpr Index kLeastRows = 1024;
  constexpr Index kMostStretches = 16;
  const Index stretches = std::min((end - first) / kLeastRows, kMostStretches);
  if (stretches < 2) return false;
  std::vector<PooledRegression> copies(stretches, learner);
  const auto start = [&](Index i) { return first + i * (end - first) / stretches; };
  workers.run(stretches, (end - first) * examples.row_size() / 8, [&](Index i) {
    ExampleReader reader(examples);
    PooledRegression copy = std::move(copies[i]);
    copy.clear_tick();
    observe_rows(copy, reader, examples.weight, start(i), start(i + 1), workers);
    copies[i] = std::move(copy);
  });
  for (const PooledRegression& copy : copies) learner.join(copy);
  return true;
}

// Returns the stored fit from before each of the rows `cuts`, which count from 1.
template <typename Learner>
States learn_pooled(Learner& learner, const Examples& examples, Flags opens, Flags cuts,
                    Workers& workers) {
  States models;
  const auto is_cut = [&](Index row) {
    return models.size() < cuts.size() && static_cast<Index>(cuts[models.size()]) == row + 1;
  };
  ExampleReader reader(examples);
  for (Index first = 0, end = 0; first < opens.size(); first = end) {
    if (opens[first] != 0) learner.close_tick();
    if (is_cut(first)) {
      PooledModel model = learner.fit();
      models.push_back(save(model));
    }
    for (end = first + 1; end < opens.size() && opens[end] == 0 && !is_cut(end);) ++end;
    if constexpr (std::is_same_v<Learner, PooledRegression>) {
      if (observe_in_stretches(learner, examples, first, end, workers)) continue;
    }
    observe_rows(learner, reader, examples.weight, first, end, workers);
  }
  return models;
}

}  // namespace posl

#endif
