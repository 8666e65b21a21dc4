#include "core/tasks/past.h"

#include <cmath>

#include "core/base/hash.h"
#include "core/rules/advice.h"

namespace posl {
namespace {

// A task whose models lose more than this many units counts as if they had lost that many.
constexpr double kLargestLoss = 30;

}  // namespace

const TaskBlock& Past::block_of(Index task) const {
  const auto after =
      std::upper_bound(input_.blocks.begin(), input_.blocks.end(), task,
                       [](Index wanted, const TaskBlock& block) { return wanted < block.first; });
  require_intact(after != input_.blocks.begin() && task - after[-1].first < after[-1].tasks());
  return after[-1];
}

const Lesson& Past::read(Index task, double outcome, double stamp) {
  const TaskBlock& block = block_of(task);
  const Index i = task - block.first;
  const Index cells = block.models * layout_.levels;
  Lesson& lesson = lesson_;
  lesson.subject = checked_count(block.subject[i], 1) - 1;
  lesson.group = checked_count(block.group[i], 1) - 1;
  lesson.horizon = checked_count(block.horizon[i], 1, input_.horizons.size()) - 1;
  lesson.stamp = stamp;
  lesson.outcome = outcome;
  lesson.notes = block.notes.slice(i * layout_.size(block.models), layout_.size(block.models));
  lesson.leanings = {};
  if (!block.leanings.empty()) {
    const Index round = checked_count(block.round[i], 1, block.leanings.size() / cells) - 1;
    lesson.leanings = block.leanings.slice(round * cells, cells);
  }
  crowd_.see(block.x.slice(i * cells, cells), block.models, lesson.notes, lesson.seen);
  lesson.losses.resize(cells);
  lesson.ranks.assign(layout_.levels, 0);
  lesson.levels = 0;
  double sum = 0;
  double count = 0;
  for (Index q = 0; q < layout_.levels; ++q) {
    if (lesson.seen.count[q] == 0) continue;
    double* losses = &lesson.losses[q * block.models];
    losses_[q]->values(lesson.seen.x_at(q), outcome, losses);
    for (Index k = 0; k < block.models; ++k)
      sum += lesson.seen.awake_at(q)[k] * std::abs(losses[k]);
    count += static_cast<double>(lesson.seen.count[q]);
    lesson.ranks[q] = static_cast<char>(!all_agree(lesson.seen.x_at(q)));
    lesson.levels += lesson.ranks[q];
  }
  lesson.mean_loss = count > 0 ? sum / count : 0;
  const double given = lesson.notes[Notes::kUnit];
  const double unit =
      given > 0 ? std::max(given, lesson.mean_loss / kLargestLoss) : lesson.mean_loss;
  lesson.weight = lesson.levels > 0 && std::isnormal(unit) ? 1 / unit : 0;
  return lesson;
}

Past::Place Past::place_of(Index task) const {
  const TaskBlock& block = block_of(task);
  require_intact(!std::isnan(stamps_[task]));
  return {stamps_[task], shuffled_rank(block.subject[task - block.first], stamps_[task]), task};
}

void Past::remember(Index task, double outcome, double stamp) {
  if (task >= outcomes_.size()) {
    outcomes_.resize(task + 1, kMissing);
    stamps_.resize(task + 1, kMissing);
  }
  if (!std::isnan(outcomes_[task])) order_.erase(place_of(task));
  outcomes_[task] = outcome;
  stamps_[task] = stamp;
  if (!std::isnan(outcome)) order_.insert(place_of(task));
}

void Past::io(Archive& archive) {
  archive.vector(outcomes_);
  stamps_.resize(outcomes_.size());
  archive.fixed(stamps_);
  for (Index task = 0; !archive.writing() && task < outcomes_.size(); ++task) {
    if (!std::isnan(outcomes_[task])) order_.insert(place_of(task));
  }
}

}  // namespace posl
