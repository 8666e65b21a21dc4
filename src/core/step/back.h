// The stages after the candidates: for one target, or for all classes at one horizon.
#ifndef POSL_CORE_STEP_BACK_H
#define POSL_CORE_STEP_BACK_H

#include "core/step/classes.h"
#include "core/step/combination.h"
#include "core/step/front.h"
#include "core/step/scores.h"

namespace posl::step {

// What the fronts hand on about one block, for targets that are combined together.
struct Handover {
  Handover(ColumnPool& pool, std::shared_ptr<std::deque<Block>> of_parts, Index which)
      : blocks(std::move(of_parts)), sheet(pool, blocks->front().sheet.rows()), group(which) {}

  std::shared_ptr<std::deque<Block>> blocks;  // for each part
  Sheet sheet;
  Index group;
  // For each target: the fit's own result, and each quantile's candidates of those who joined.
  std::vector<Learned> learned;
  std::vector<std::vector<Columns>> joined;
};

class Back {
 public:
  Back(const Call& call, const Front& front, std::vector<Index> targets)
      : call_(call),
        front_(front),
        targets_(std::move(targets)),
        first_(front.target(targets_[0])) {
    if (!call.pass.combines) return;
    combination_.emplace(first_);
    if (call.pass.observed) scores_.emplace(first_);
    if (first_.part.of_classes) shrinkage_.emplace(first_);
  }

  const std::vector<Index>& targets() const { return targets_; }

  void run(Handover& given) {
    const View view = front_.view(targets_[0], given.blocks->front(), given.sheet);
    if (!combination_) return write_candidates(view, given);
    if (shrinkage_) return run_classes(view, given, *combination_, shrinkage_->run(view));
    const Values y = view.outcome.y;
    Outputs<Values> outputs = combination_->run(view, given.learned[0], given.joined[0], y);
    if (scores_) {
      scores_->score_lean(view, outputs);
      scores_->add_naive(view, y, outputs);
      restore_outputs(view, y, call_.made[targets_[0]], first_.plan.combination, outputs);
      scores_->score(view, y, outputs);
    }
    write(0, view, outputs);
  }

  void report() const {
    if (combination_) combination_->report();
  }

  void keep() {
    std::vector<Memory*> memories;
    for (const Index i : targets_) memories.push_back(&front_.target(i).host);
    if (combination_) combination_->keep(memories);
    if (scores_) scores_->keep(memories);
    if (shrinkage_) shrinkage_->keep();
  }

 private:
  static Columns all_candidates(const Handover& given, Index target, Index q) {
    Columns candidates = checked_at(given.learned[target].candidates, q);
    for (const Values candidate : given.joined[target][q]) candidates.add(candidate);
    return candidates;
  }

  void run_classes(const View& view, const Handover& given, CombinationStage& combination,
                   Values least) {
    require_intact(first_.plan.quantiles == 1 && first_.plan.combination.ensembles.empty());
    std::vector<Columns> candidates;
    Columns population;
    for (Index c = 0; c < targets_.size(); ++c) {
      candidates.push_back(all_candidates(given, c, 0));
      population.add(given.learned[c].population[0]);
    }
    const ClassForecasts classes(view, candidates, population, least);
    Outputs<Values> observed =
        combination.run(view, classes.observed(given.learned[0]), {Columns()}, classes.y());
    if (!observed.quantiles.empty()) {
      std::vector<Outputs<Values>> each = classes.by_class(observed);
      for (Index c = 0; c < targets_.size(); ++c) {
        restore_outputs(view, classes.y(), call_.made[targets_[c]], first_.plan.combination,
                        each[c]);
        write(c, view, each[c]);
      }
      observed = classes.observed(each);
    }
    if (!scores_) return;
    scores_->add_naive(view, classes.y(), observed);
    scores_->score(view, classes.y(), observed);
  }

  void write_candidates(const View& view, const Handover& given) {
    for (Index target = 0; target < targets_.size(); ++target) {
      Outputs<Values> outputs;
      for (Index q = 0; q < first_.plan.quantiles; ++q) {
        const Columns candidates = all_candidates(given, target, q);
        outputs.quantiles.push_back({{}, {candidates.begin(), candidates.end()}, {}});
      }
      write(target, view, outputs);
    }
  }

  void write(Index target, const View& view, const Outputs<Values>& outputs) {
    if (view.block.first == 0) outputs_.push_back(call_.new_outputs(targets_[target], outputs));
    std::vector<std::pair<Values, double*>> copies;
    for_columns(outputs, outputs_[target],
                [&](Values from, Output to) { copies.emplace_back(from, &to[view.block.first]); });
    first_.workers.run(copies.size(), copies.size() * view.rows() / 16, [&](Index j) {
      std::copy(copies[j].first.begin(), copies[j].first.end(), copies[j].second);
    });
  }

  const Call& call_;
  const Front& front_;
  std::vector<Index> targets_;
  const Target& first_;
  std::optional<CombinationStage> combination_;
  std::optional<ScoreStage> scores_;
  std::optional<Shrinkage> shrinkage_;
  std::vector<Outputs<Output>> outputs_;
};

}  // namespace posl::step

#endif
