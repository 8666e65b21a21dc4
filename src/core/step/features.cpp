#include "core/step/features.h"

namespace posl::step {
namespace {

bool is_own(const SummaryPlan& summary) { return summary.maker == SummaryPlan::Maker::kCore; }

}  // namespace

FeatureStage::FeatureStage(const Target& target, bool raw)
    : target_(target),
      plan_(target.plan.features),
      raw_(raw),
      clean_(plan_.clean && !raw),
      given_(target.host.sources()),
      slots_(target.host.slots()) {}

Features FeatureStage::run(const View& view, const Columns& lent) {
  const Columns sources = read_sources(view);
  const Columns summaries = summarise(view, sources, lent);
  const bool starts = view.block.first == 0;
  if (starts) design_ = target_.host.design(raw_, view, sources, summaries);
  // A wider design has the same registers.
  Registers registers(design_, summaries, view.block.first, view.sheet, not_finite_);
  Features features{registers.all(), {}, extend(view, registers) || starts};
  fill_current(view, registers);
  for (const Recipe& recipe : design_.columns) features.x.add(registers.column(recipe));
  if (target_.pass.alters) features.x = target_.host.alter(raw_, features.x, view.sheet);
  return features;
}

std::vector<Output> FeatureStage::guard(Index which, const View& view, const Columns& x) {
  std::vector<Output> clean = view.sheet.columns(x.width());
  if (clean.empty()) return clean;
  Guard& own = guards_[which];
  if (!own.stage) {
    own.wild.resize(x.width());
    own.stage = covariate_guard(target_.host.stage({"design", "guards", which}, {"guards", which}),
                                own.wild, target_.workers);
  }
  own.stage->run({view.timing.subject, view.timing.tick, view.block.first}, x, clean);
  return clean;
}

Columns FeatureStage::read_sources(const View& view) {
  Columns others;
  for (Index j = 0; j < plan_.sources.size(); ++j) {
    if (plan_.sources[j] > 0) continue;
    require_intact(!checked_at(given_, j).empty());
    others.add(given_[j].slice(view.block.first, view.rows()));
  }
  if (clean_) others = guard(0, view, others);
  Columns sources;
  Index taken = 0;
  for (const Index outcome : plan_.sources) {
    if (outcome == 0) {
      sources.add(others[taken++]);
      continue;
    }
    const OutcomeRows& rows = checked_at(view.block.outcomes, outcome - 1);
    require_intact(!clean_ || !rows.scaling.clean.empty());
    sources.add(clean_ ? Values(rows.scaling.clean) : rows.y);
  }
  return sources;
}

Columns FeatureStage::summarise(const View& view, const Columns& sources, const Columns& lent) {
  Columns summaries;
  std::vector<Output> own;
  for (const SummaryPlan& summary : plan_.summaries) {
    if (is_own(summary)) {
      summaries.add(own.emplace_back(view.sheet.column()));
    } else {
      summaries.add(summary.maker == SummaryPlan::Maker::kHost ? Values()
                                                               : checked_at(lent, summary.place));
    }
  }
  if (own.empty()) return summaries;
  if (!look_back_) {
    LookBackSettings settings{
        {}, sources.width(), target_.horizon.rows, !view.origins.position.empty()};
    for (const SummaryPlan& summary : plan_.summaries) {
      if (!is_own(summary)) continue;
      settings.columns.push_back({SummaryRegistry::make(summary.spec), summary.place});
    }
    look_back_ =
        new_look_back(std::move(settings), target_.host.subjects(slot(0), false), target_.workers);
  }
  look_back_->run(view.block.lots,
                  {sources, view.timing.time, view.origins.position,
                   slice_of(slots_, view.block.first, view.rows()), view.origins.known},
                  own);
  return summaries;
}

bool FeatureStage::extend(const View& view, const Registers& registers) {
  Vector ticks;
  bool met = false;
  for (const Condition& condition : design_.watched) {
    const Index row = registers.first_row(condition);
    met = met || row < view.rows();
    ticks.push_back(row < view.rows() ? view.timing.tick[row] : kMissing);
  }
  if (met) design_ = target_.host.extend(raw_, ticks);
  return met;
}

// Guards the row's own covariates, and fills their gaps with the subject's last values.
void FeatureStage::fill_current(const View& view, Registers& registers) {
  if (design_.current.empty()) return;
  Columns given;
  for (const Index place : design_.current) given.add(registers.at(place));
  std::vector<Output> current;
  if (clean_) {
    current = guard(1, view, given);
  } else {
    for (const Values column : given) current.push_back(view.sheet.copy(column));
  }
  if (view.block.first == 0) {
    carried_ = current.size();
    carry_ = new_carry_forward(carried_, target_.host.subjects(slot(1), false));
  }
  require_intact(current.size() == carried_);
  carry_->run(view.timing.subject, current);
  for (Index j = 0; j < current.size(); ++j) registers.replace(design_.current[j], current[j]);
}

void FeatureStage::report() const {
  const auto note_each = [this](const char* what, const std::vector<RowList>& lists) {
    for (Index j = 0; j < lists.size(); ++j) target_.note(what, j, lists[j]);
  };
  note_each("wild source", guards_[0].wild);
  note_each("not finite", not_finite_);
  note_each("wild covariate", guards_[1].wild);
}

void FeatureStage::keep() {
  Memory& memory = target_.host;
  if (look_back_) memory.keep_subjects(slot(0), look_back_->release().subjects);
  if (carry_) memory.keep_subjects(slot(1), carry_->release().subjects);
  for (Index which = 0; which < guards_.size(); ++which) {
    if (!guards_[which].stage) continue;
    memory.keep({"design", "guards", which}, {"guards", which}, guards_[which].stage->release());
  }
}

}  // namespace posl::step
