#include "core/tasks/choice.h"

namespace posl {
namespace {

// Among many subjects, levels and horizons, some proposal leads in one by chance. So its share
// there only reaches that of the common leader when it is this far ahead of it.
constexpr double kChance = 4;

}  // namespace

Choice::Choice(const TaskSetup& setup, Notes layout)
    : setup_(setup),
      layout_(layout),
      all_(layout.proposals),
      levels_(layout.levels, all_),
      horizons_(setup.horizons, all_),
      common_(layout.proposals),
      of_level_(layout.levels * layout.proposals),
      of_task_(layout.proposals),
      vetoes_(layout.proposals, 1),
      shares_(layout.proposals) {}

void Choice::learn(const Lesson& lesson, double sign, Record& subject) {
  if (lesson.weight == 0 || layout_.proposals == 1) return;
  Vector& excess = shares_;
  Vector& summed = of_task_;
  std::fill(summed.begin(), summed.end(), 0.0);
  const double steps = lesson.notes[Notes::kSteps];
  const double own_steps = lesson.notes[Notes::kOwnSteps];
  double total = 0;
  for (Index q = 0; q < layout_.levels; ++q) {
    if (lesson.ranks[q] == 0) continue;
    const Loss& loss = *setup_.losses[q];
    const Index at = layout_.level(q);
    const double made = loss.value(lesson.notes[at + Notes::kMade], lesson.outcome);
    loss.values(lesson.notes.slice(at + Notes::kProposed, layout_.proposals), lesson.outcome,
                excess.data());
    for (Index p = 0; p < excess.size(); ++p) {
      summed[p] += excess[p] = lesson.weight * (excess[p] - made);
    }
    levels_[q].add(excess, lesson.weight * made, steps, sign);
    total += lesson.weight * made;
  }
  all_.add(summed, total, steps, sign);
  horizons_[lesson.horizon].add(summed, total, steps / own_steps, sign);
  subject.add(summed, total, own_steps, sign);
}

void Choice::forget() {
  all_.clear();
  for (Record& record : levels_) record.clear();
  for (Record& record : horizons_) record.clear();
}

void Choice::open(const Proposer& proposer) {
  const TaskSettings& settings = setup_.settings;
  const Index variants = layout_.proposals / settings.sharings.size();
  for (Index p = 0; p < layout_.proposals; ++p) {
    common_[p] = settings.sharings[p / variants].handicap + proposer.handicap(p % variants);
    if (settings.shares) common_[p] += all_.behind(p);
  }
  if (!settings.shares) return;
  leader_ = std::min_element(common_.begin(), common_.end()) - common_.begin();
  exponentiate(common_);
  std::fill(of_level_.begin(), of_level_.end(), 0.0);
  for (Index q = 0; layout_.levels > 1 && q < layout_.levels; ++q) {
    add_exceptions(levels_[q], &of_level_[q * layout_.proposals]);
  }
}

void Choice::add_exceptions(const Record& record, double* shares) const {
  if (!setup_.settings.adapts || record.empty()) return;
  // The proposals are ranked by their losses here, and the best one's lead says how sure that is.
  Index best = leader_;
  for (Index p = 0; p < layout_.proposals; ++p)
    best = record.excess(p) < record.excess(best) ? p : best;
  const double lead = record.excess(leader_) - record.excess(best);
  const double sureness = record.behind(leader_) - record.behind(best);
  for (Index p = 0; lead > 0 && sureness > 0 && p < layout_.proposals; ++p) {
    const double part = (record.excess(leader_) - record.excess(p)) / lead;
    if (part > 0)
      shares[p] += part * std::exp(std::min(part * sureness - kChance, kLargestExponent));
  }
}

// A proposal that suits most subjects may still be far worse than the leader for this one.
void Choice::find_vetoes(const Record& subject) {
  if (!setup_.settings.adapts) return;
  const double bearable = subject.behind(leader_) + kChance;
  for (Index p = 0; p < layout_.proposals; ++p) {
    vetoes_[p] = std::exp(-std::clamp(subject.behind(p) - bearable, 0.0, kLargestExponent));
  }
}

void Choice::select(const Record& subject, Index horizon) {
  of_task_ = common_;
  if (setup_.settings.shares) {
    add_exceptions(horizons_[horizon], of_task_.data());
    add_exceptions(subject, of_task_.data());
    find_vetoes(subject);
    return;
  }
  for (Index p = 0; p < layout_.proposals; ++p) of_task_[p] += subject.behind(p);
  exponentiate(of_task_);
}

Values Choice::shares(Index level) {
  const double* more = &of_level_[level * layout_.proposals];
  for (Index p = 0; p < layout_.proposals; ++p) shares_[p] = vetoes_[p] * (of_task_[p] + more[p]);
  return shares_;
}

void Choice::io(Archive& archive) {
  all_.io(archive);
  for (Record& record : levels_) record.io(archive);
  Index horizons = horizons_.size();
  archive.count(horizons, horizons_.size());
  for (Index h = 0; h < horizons; ++h) horizons_[h].io(archive);
}

}  // namespace posl
