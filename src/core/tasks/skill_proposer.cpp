// Keeps the evidence of each horizon and level, for the population and for each group. A sharing
// adds up the evidence of a cell's neighbours.
#include "core/base/unrolled.h"
#include "core/rules/record.h"
#include "core/rules/skill.h"
#include "core/tasks/lazy.h"
#include "core/tasks/proposer.h"

namespace posl {
namespace {

// Evidence by level and horizon, faded to one time.
struct Table {
  void move_to(double time, const Decay& decay) {
    if (time == now) return;
    if (decay.fades() && !sums.empty()) {
      // A decay that cannot be carried forward is summed anew at each origin.
      const double kept = std::isinf(decay.reach()) ? decay.weight(time - now) : 0;
      for (double& sum : sums) sum *= kept;
      steps *= kept;
    }
    now = time;
  }

  Index cells() const { return sums.size() / width; }
  Values cell(Index at) const { return {&sums[at * width], width}; }

  void io(Archive& archive) {
    archive.number(now);
    archive.number(steps);
    Index stored_width = width;
    archive.count(stored_width, width);
    archive.vector(sums);
    widen_rows(sums, stored_width, width);
    require_intact(cells() % levels == 0);
  }

  Index width;
  Index levels;
  double now = 0;
  double steps = 0;
  Vector sums = {};
};

// One for each decay.
struct Tables {
  void io(Archive& archive) {
    for (Table& table : of) table.io(archive);
  }

  std::vector<Table> of;
};

// What a sharing gives for one group: for one horizon or all, and for one level or all.
struct View {
  Index horizons = 0;
  Index levels = 0;
  Vector shared;  // the population's evidence
  Vector weights;
  std::vector<bool> has_shared;  // for each of its horizons
  std::vector<bool> has_weights;
};

class SkillProposer : public Proposer {
 public:
  SkillProposer(const TaskSetup& setup, Notes layout, const StoredStates& groups)
      : setup_(setup),
        settings_(setup.settings),
        layout_(layout),
        skill_(settings_.rule, setup.decays[0]->fades()),
        width_(Skill::evidence_size(setup.models)),
        population_{std::vector<Table>(setup.decays.size(), {width_, layout.levels})},
        groups_(groups, population_),
        personal_(setup.decays.size()),
        kernels_(level_kernels(settings_)),
        views_(settings_.sharings.size()) {
    for (const Sharing& sharing : settings_.sharings) {
      if (std::isfinite(sharing.strength)) personal_[sharing.decay] = true;
    }
  }

  void learn(const Lesson& lesson, double sign, double now) override {
    if (!settings_.rereads) add(lesson, sign, now, now);
  }

  void open(const Origin& origin, Past& past) override {
    origin_ = &origin;
    if (settings_.rereads) reread(past);
    for (Index d = 0; d < setup_.decays.size(); ++d) {
      population_.of[d].move_to(origin.now, *setup_.decays[d]);
    }
    size_ = skill_.variants() * origin.present.size();
    for (Index s = 0; s < views_.size(); ++s) {
      View& view = views_[s];
      view.horizons = std::isinf(settings_.sharings[s].horizons) ? 1 : origin.places.size();
      view.levels = std::isinf(settings_.sharings[s].levels) ? 1 : layout_.levels;
      view.shared.resize(view.horizons * view.levels * width_);
      view.weights.resize(view.horizons * view.levels * size_);
      view.has_shared.assign(view.horizons, false);
      view.has_weights.assign(view.horizons, false);
    }
  }

  void select(Index group, Index horizon, const Seen& /*seen*/) override {
    for (Index s = 0; s < views_.size(); ++s) {
      View& view = views_[s];
      if (group != group_ && std::isfinite(settings_.sharings[s].strength)) {
        view.has_weights.assign(view.horizons, false);
      }
      const Index h = view.horizons > 1 ? horizon : 0;
      if (!view.has_weights[h]) weigh(s, group, h);
      view.has_weights[h] = true;
    }
    group_ = group;
    horizon_ = horizon;
  }

  const double* weights(Index sharing, Index level) override {
    const View& view = views_[sharing];
    const Index h = view.horizons > 1 ? horizon_ : 0;
    return &view.weights[(h * view.levels + (view.levels > 1 ? level : 0)) * size_];
  }

  double handicap(Index variant) const override {
    return skill_.handicap(variant, origin_->present.size());
  }

  double follower(Values shares, Values forecasts) const override {
    return skill_.follower(shares, forecasts);
  }

  void io(Archive& archive) override { population_.io(archive); }
  States saved_groups() override { return groups_.saved(); }

 private:
  // The lesson's age counts back from `seen_from`.
  void add(const Lesson& lesson, double sign, double now, double seen_from) {
    if (lesson.weight == 0) return;
    evidence_.assign(layout_.levels * width_, 0);
    for (Index q = 0; q < layout_.levels; ++q) {
      if (lesson.ranks[q] == 0) continue;
      const Loss& loss = *setup_.losses[q];
      const double* notes = &lesson.notes[layout_.level(q)];
      const SkillRow row{
          lesson.seen.x_at(q),
          lesson.seen.awake_at(q).data(),
          &lesson.losses[q * lesson.seen.models],
          notes[Notes::kMade],
          notes[Notes::kFollower],
          lesson.outcome,
          lesson.notes[Notes::kAge],
          lesson.leanings.empty() ? nullptr : &lesson.leanings[q * lesson.seen.models],
          lesson.notes[Notes::kReach]};
      skill_.measure(loss, row, 1 / lesson.levels, lesson.weight, &evidence_[q * width_]);
    }
    for (Index d = 0; d < setup_.decays.size(); ++d) {
      const Decay& decay = *setup_.decays[d];
      const double factor = sign * decay.weight(seen_from - lesson.stamp);
      const auto add_to = [&](Table& table, double steps) {
        table.move_to(now, decay);
        const Index at = lesson.horizon * evidence_.size();
        table.sums.resize(std::max(table.sums.size(), at + evidence_.size()));
        add_scaled(evidence_, factor, &table.sums[at]);
        table.steps += factor * steps;
      };
      add_to(population_.of[d], lesson.notes[Notes::kSteps]);
      if (personal_[d]) add_to(groups_[lesson.group].of[d], lesson.notes[Notes::kOwnSteps]);
    }
  }

  // If everything has faded away, the lessons count as they did when the last one came.
  void reread(Past& past) {
    double reach = 0;
    for (const auto& decay : setup_.decays) reach = std::max(reach, decay->reach());
    const double now = origin_->now;
    const double seen_from = now - past.latest() > reach ? past.latest() : now;
    past.each_from(seen_from - reach,
                   [&](const Lesson& lesson) { add(lesson, 1, now, seen_from); });
  }

  // The evidence around horizon `h` for each of a sharing's levels. However few levels it draws on,
  // it counts the tasks that all of them are of.
  void gather(const Table& table, Index s, Index h, Output out) {
    const Index levels = layout_.levels;
    const Index horizons = std::min(table.cells() / levels, origin_->places.size());
    const bool by_level = views_[s].levels > 1;
    const Output sums = by_level ? Output(by_level_ = Vector(levels * width_)) : out;
    std::fill(out.begin(), out.end(), 0.0);
    for (Index other = 0; other < horizons; ++other) {
      const double near =
          nearness(origin_->places[other] - origin_->places[h], settings_.sharings[s].horizons);
      for (Index q = 0; near > 0 && q < levels; ++q) {
        add_scaled(table.cell(other * levels + q), near, &sums[by_level ? q * width_ : 0]);
      }
    }
    if (!by_level) return;
    double tasks = 0;
    for (Index q = 0; q < levels; ++q) tasks += sums[q * width_];
    for (Index q = 0; q < levels; ++q) {
      const double* kernel = &kernels_[s][q * levels];
      double rows = 0;
      for (Index other = 0; other < levels; ++other) rows += kernel[other] * sums[other * width_];
      for (Index other = 0; rows > Record::kNothing && other < levels; ++other) {
        if (kernel[other] == 0) continue;
        add_scaled(sums.slice(other * width_, width_), kernel[other] * tasks / rows,
                   &out[q * width_]);
      }
    }
  }

  void weigh(Index s, Index group, Index h) {
    const Sharing& sharing = settings_.sharings[s];
    View& view = views_[s];
    const Table& population = population_.of[sharing.decay];
    const Output shared(&view.shared[h * view.levels * width_], view.levels * width_);
    if (settings_.shares && !view.has_shared[h]) gather(population, s, h, shared);
    view.has_shared[h] = true;
    Values evidence = shared;
    double steps = population.steps;
    if (std::isfinite(sharing.strength)) {
      Table& own = groups_[group].of[sharing.decay];
      own.move_to(origin_->now, *setup_.decays[sharing.decay]);
      evidence_.resize(shared.size());
      gather(own, s, h, evidence_);
      if (settings_.shares) borrow(shared, sharing.strength);
      if (!settings_.shares) steps = own.steps;
      evidence = evidence_;
    }
    for (Index q = 0; q < view.levels; ++q) {
      skill_.weigh(evidence.slice(q * width_, width_), steps, origin_->present,
                   &view.weights[(h * view.levels + q) * size_]);
    }
  }

  // A group without evidence takes all of the population's.
  void borrow(Values shared, double strength) {
    for (Index at = 0; at < shared.size(); at += width_) {
      if (!(shared[at] > Record::kNothing)) continue;
      const double part = evidence_[at] > Record::kNothing ? strength / shared[at] : 1;
      add_scaled(shared.slice(at, width_), part, &evidence_[at]);
    }
  }

  const TaskSetup& setup_;
  const TaskSettings& settings_;
  Notes layout_;
  Skill skill_;
  Index width_;
  Tables population_;
  Lazy<Tables> groups_;
  std::vector<bool> personal_;  // for each decay, whether groups keep evidence under it
  std::vector<Vector> kernels_;
  std::vector<View> views_;
  const Origin* origin_ = nullptr;
  Index size_ = 0;  // of a cell's weights
  Index group_ = 0;
  Index horizon_ = 0;
  Vector evidence_;
  Vector by_level_;
};

}  // namespace

std::unique_ptr<Proposer> skill_proposer(const TaskSetup& setup, Notes layout,
                                         const StoredStates& groups) {
  return std::make_unique<SkillProposer>(setup, layout, groups);
}

}  // namespace posl
