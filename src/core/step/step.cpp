#include "core/step/step.h"

#include <deque>

#include "core/step/back.h"

namespace posl::step {
namespace {

// About how many numbers a block's columns hold.
constexpr Index kBlockNumbers = Index{1} << 19U;
constexpr Index kLeastBlockRows = 512;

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
