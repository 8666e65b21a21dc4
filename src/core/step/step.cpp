#include "core/step/step.h"

#include <deque>

#include "core/step/candidates.h"
#include "core/step/classes.h"
#include "core/step/combination.h"
#include "core/step/outcome.h"
#include "core/step/scores.h"

namespace posl::step {
namespace {

// About how many numbers a block's columns hold.
constexpr Index kBlockNumbers = Index{1} << 19U;
constexpr Index kLeastBlockRows = 512;

// The stages of one part up to its candidates.
class Front {
 public:
  Front(const Call& call, Part& part, bool has_units, Workers& workers)
      : call_(call),
        part_(part),
        workers_(workers),
        horizons_(part.plan.spans.size()),
        panel_(part.plan, call.pass, call.rows, part.position, part.panel, part.clocks, workers) {
    const PartPlan& plan = part.plan;
    require_intact(plan.outcomes.size() == call.rows.y.width() &&
                   part.hosts.size() == plan.outcomes.size() * horizons_);
    for (Index i = 0; i < part.hosts.size(); ++i) {
      const OutcomePlan& outcome = plan.outcomes[i / horizons_];
      require_intact(outcome.has_scale || !(outcome.trims || outcome.features.clean));
      targets_.push_back({plan, outcome, call.pass, horizon_of(plan, i % horizons_), call.rows.keys,
                          call.instructions, *part.hosts[i], workers});
      if (i % horizons_ == 0) outcomes_.emplace_back(targets_.back());
      candidates_.emplace_back(targets_.back(), has_units);
    }
  }

  const Target& target(Index i) const { return targets_[i]; }

  void start(Block& block) {
    const Rows& rows = call_.rows;
    const Index count = block.sheet.rows();
    panel_.number_ticks(block);
    block.outcomes.resize(outcomes_.size());
    workers_.run(outcomes_.size() + 1, 2 * count, [&](Index task) {
      if (task == outcomes_.size()) return panel_.find_origins(block);
      block.outcomes[task] = outcomes_[task].run(block, rows.y[task].slice(block.first, count),
                                                 rows.weight[task].slice(block.first, count));
    });
  }

  View view(Index i, const Block& block, Sheet& sheet) const {
    return {block, block.timing, block.origins[i % horizons_], block.outcomes[i / horizons_],
            sheet};
  }

  Learned run(Index i, const Block& block, Sheet& sheet, const Learned* main) {
    return candidates_[i].run(view(i, block, sheet), main);
  }

  void report() const {
    for (const OutcomeStage& outcome : outcomes_) outcome.report();
    for (const CandidateStage& candidates : candidates_) candidates.report();
  }

  void keep() {
    const Rows& rows = call_.rows;
    for (Index j = 0; j < outcomes_.size(); ++j) {
      outcomes_[j].keep({rows.subject, rows.time, rows.y[j]}, panel_.clocks());
    }
    for (CandidateStage& candidates : candidates_) candidates.keep();
    part_.panel = panel_.state();
    part_.new_clocks = panel_.clocks().release();
  }

 private:
  const Call& call_;
  Part& part_;
  Workers& workers_;
  Index horizons_;
  PanelStage panel_;
  std::deque<Target> targets_;
  std::deque<OutcomeStage> outcomes_;
  std::deque<CandidateStage> candidates_;
};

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

// The stages after the candidates: for one target, or for all classes at one horizon.
class Back {
 public:
  Back(const Call& call, const Front& front, std::vector<Index> targets)
      : call_(call), front_(front), targets_(std::move(targets)), first_(front.target(targets_[0])) {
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
    for_columns(outputs, outputs_[target], [&](Values from, Output to) {
      copies.emplace_back(from, &to[view.block.first]);
    });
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

bool has_host_work(const Call& call, const std::vector<Part>& parts) {
  const auto is_hosted = [](const Part& part) { return part.plan.hosted; };
  return call.pass.alters || std::any_of(parts.begin(), parts.end(), is_hosted);
}

// The historical learners see all of `history` at once.
Index block_rows(const Call& call, const std::vector<Part>& parts) {
  constexpr Index kOtherColumns = 100;
  const Index rows = call.rows.subject.size();
  if (call.pass.history || has_host_work(call, parts)) return rows;
  const OutcomePlan& outcome = checked_at(parts[0].plan.outcomes, 0);
  const Index columns = kOtherColumns + 2 * outcome.quantiles * outcome.combination.candidates;
  return std::min(rows, std::max(kLeastBlockRows, kBlockNumbers / columns));
}

class Step {
 public:
  Step(const Call& call, std::vector<Part>& parts, Workers& workers)
      : call_(call),
        workers_(workers),
        block_rows_(block_rows(call, parts)),
        overlaps_(workers.threads() > 1 && !call.pass.history && !has_host_work(call, parts)),
        pool_(block_rows_) {
    const PartPlan& plan = parts[0].plan;
    const Index targets = parts[0].hosts.size();
    for (Part& part : parts) {
      require_intact(part.hosts.size() == targets);
      fronts_.emplace_back(call, part, checked_at(plan.outcomes, 0).trims, workers);
    }
    require_intact(call.made.size() == targets);
    const Index groups = plan.of_classes ? plan.spans.size() : targets;
    for (Index group = 0; group < groups; ++group) {
      std::vector<Index> members;
      for (Index i = group; i < targets; i += groups) members.push_back(i);
      backs_.emplace_back(call, fronts_[0], std::move(members));
    }
  }

  void run() {
    const Index rows = call_.rows.subject.size();
    std::unique_ptr<Handover> waiting;
    for (Index first = 0; first < rows; first += block_rows_) {
      const Index count = std::min(block_rows_, rows - first);
      for (Index group = 0; group < backs_.size(); ++group) {
        // The first block's outputs are made by the host.
        if (waiting && (!overlaps_ || waiting->blocks->front().first == 0)) combine(waiting);
        std::unique_ptr<Handover> next;
        workers_.run(2, waiting ? kRowCost * count : 0, [&](Index task) {
          if (task == 1) return combine(waiting);
          if (group == 0) start_block(first, count);
          next = make_candidates(group);
        });
        waiting = std::move(next);
      }
      call_.progress(first);
    }
    combine(waiting);
  }

  void finish() {
    for (const Front& front : fronts_) front.report();
    for (const Back& back : backs_) back.report();
    if (!call_.pass.kept) return;
    for (Front& front : fronts_) front.keep();
    for (Back& back : backs_) back.keep();
  }

 private:
  // A row here costs as much as many of the cheapest stage.
  static constexpr Index kRowCost = 16;

  void start_block(Index first, Index count) {
    blocks_ = std::make_shared<std::deque<Block>>();
    for (Front& front : fronts_) {
      front.start(blocks_->emplace_back(pool_, call_.rows, first, count, workers_.threads()));
    }
  }

  std::unique_ptr<Handover> make_candidates(Index group) {
    auto made = std::make_unique<Handover>(pool_, blocks_, group);
    for (const Index i : backs_[group].targets()) {
      const Learned& main =
          made->learned.emplace_back(fronts_[0].run(i, blocks_->front(), made->sheet, nullptr));
      std::vector<Columns>& joined = made->joined.emplace_back(main.candidates.size());
      for (Index p = 1; p < fronts_.size(); ++p) {
        const Learned own = fronts_[p].run(i, (*blocks_)[p], made->sheet, &main);
        for (Index q = 0; q < joined.size(); ++q) {
          for (const Values candidate : checked_at(own.candidates, q)) joined[q].add(candidate);
        }
      }
    }
    return made;
  }

  void combine(std::unique_ptr<Handover>& waiting) {
    if (waiting) backs_[waiting->group].run(*waiting);
    waiting.reset();
  }

  const Call& call_;
  Workers& workers_;
  Index block_rows_;
  bool overlaps_;
  ColumnPool pool_;
  std::deque<Front> fronts_;
  std::deque<Back> backs_;
  std::shared_ptr<std::deque<Block>> blocks_;  // the latest
};

}  // namespace

void run_step(const Call& call, std::vector<Part>& parts, Workers& workers) {
  require_intact(!parts.empty() && !call.rows.subject.empty());
  Step step(call, parts, workers);
  step.run();
  step.finish();
}

}  // namespace posl::step
