// Runs copies of any rule for each level: of the population and of each group, over all horizons
// and over each. A sharing averages the weights of a cell's neighbours.
//
// Such a rule cannot take a lesson back. So the copies that a revised or late lesson bears on start
// again, as all do when a model joins.
#include <array>
#include <map>

#include "core/base/unrolled.h"
#include "core/rules/online_rule.h"
#include "core/tasks/proposer.h"

namespace posl {
namespace {

// A decay, a group and a horizon. The last two count from 1, with 0 for all.
using Key = std::array<Index, 3>;

struct Copies {
  std::vector<std::unique_ptr<OnlineRule>> by_level;
  double tasks = 0;
};

// A lesson that waits to be learned, so that the threads can each take a level through many.
struct Pending {
  Lesson lesson;
  std::vector<Copies*> pupils;
};
constexpr Index kMostPending = 64;
// A copy's lesson costs about as much as this many rows of the cheapest stage.
constexpr Index kLessonCost = 4;

// The numbers with which one thread advises the copies.
struct Scratch {
  explicit Scratch(Index models) : x(models), awake(models), weights(models) {}

  Advice advice_at(double time) {
    const Index count = cover_sleepers(x.size(), x.data(), awake.data());
    return {x.data(), awake.data(), count == x.size(), time};
  }

  Padded x;
  Padded awake;
  Padded weights;
};

class ReplayingProposer : public Proposer {
 public:
  ReplayingProposer(const TaskSetup& setup, const StoredStates& groups)
      : setup_(setup),
        settings_(setup.settings),
        levels_(settings_.levels()),
        groups_(groups.size()),
        kernels_(level_kernels(settings_)),
        weights_(settings_.sharings.size()) {
    for (const Sharing& sharing : settings_.sharings) {
      const auto by_horizon = static_cast<Index>(std::isfinite(sharing.horizons));
      if (settings_.shares) kinds_.insert({sharing.decay, 0, by_horizon});
      if (std::isfinite(sharing.strength)) kinds_.insert({sharing.decay, 1, by_horizon});
    }
  }

  void learn(const Lesson& lesson, double /*sign*/, double /*now*/) override {
    if (lesson.stamp <= learned_to_) stale_.insert({0, lesson.group + 1});
  }

  void open(const Origin& origin, Past& past) override {
    origin_ = &origin;
    if (origin.models != prior_.size()) start(origin.models);
    for (auto at = copies_.begin(); !stale_.empty() && at != copies_.end();) {
      at = stale_.count(at->first[1]) > 0 ? copies_.erase(at) : std::next(at);
    }
    past.each_from(stale_.empty() ? std::nextafter(learned_to_, kInfinity) : -kInfinity,
                   [this](const Lesson& lesson) { queue(lesson); });
    teach_pending();
    learned_to_ = std::max(learned_to_, past.latest());
    stale_.clear();
    known_.clear();
  }

  void select(Index group, Index horizon, const Seen& seen) override {
    seen_ = &seen;
    pattern_.assign(prior_.size(), 0);
    for (Index q = 0; q < levels_; ++q) {
      for (Index k = 0; k < pattern_.size(); ++k) {
        pattern_[k] = std::max(pattern_[k], seen.awake_at(q)[k]);
      }
    }
    if (std::count(pattern_.begin(), pattern_.end(), 1.0) == 0) return;
    for (Index s = 0; s < weights_.size(); ++s) share(s, group, horizon);
  }

  const double* weights(Index sharing, Index level) override {
    return &weights_[sharing][level * origin_->present.size()];
  }

  void io(Archive& archive) override {
    Index models = prior_.size();
    archive.count(models, setup_.models);
    if (!archive.writing()) start(models);
    archive.number(learned_to_);
    std::vector<Key> keys;
    for (const auto& [key, copies] : copies_) keys.push_back(key);
    archive.resize(keys);
    require_intact(models > 0 || keys.empty());
    for (Key& key : keys) {
      archive.count(key[0], setup_.decays.size() - 1);
      archive.count(key[1], groups_);
      archive.count(key[2], setup_.horizons);
      Copies& copies = copies_of(key);
      archive.number(copies.tasks);
      for (const auto& rule : copies.by_level) rule->io(archive);
    }
  }

  States saved_groups() override { return States(groups_); }

 private:
  void start(Index models) {
    copies_.clear();
    contexts_.clear();
    learned_to_ = -kInfinity;
    prior_.assign(models, 1 / static_cast<double>(models));
    scratch_ = Scratch(models);
    for (const auto& decay : setup_.decays) {
      for (const auto& loss : setup_.losses) {
        contexts_.push_back({*loss, prior_, nullptr, *decay, settings_.instructions});
      }
    }
  }

  Copies& copies_of(const Key& key) {
    Copies& copies = copies_[key];
    for (Index q = copies.by_level.size(); q < levels_; ++q) {
      copies.by_level.push_back(
          make_fading_rule(settings_.rules[q], contexts_[key[0] * levels_ + q]));
    }
    return copies;
  }

  // Finds the copies that have yet to learn the lesson.
  void queue(const Lesson& lesson) {
    if (lesson.weight == 0) return;
    Pending& next = pending_[queued_];
    next.pupils.clear();
    for (const Key& kind : kinds_) {
      const Key key{kind[0], kind[1] * (lesson.group + 1), kind[2] * (lesson.horizon + 1)};
      if (lesson.stamp <= learned_to_ && stale_.count(key[1]) == 0) continue;
      next.pupils.push_back(&copies_of(key));
      ++next.pupils.back()->tasks;
    }
    if (next.pupils.empty()) return;
    next.lesson = lesson;
    if (++queued_ == kMostPending) teach_pending();
  }

  void teach_pending() {
    setup_.workers.run(levels_, kLessonCost * queued_ * levels_ * kinds_.size(), [this](Index q) {
      Scratch scratch(prior_.size());
      for (Index i = 0; i < queued_; ++i) teach(pending_[i], q, scratch);
    });
    queued_ = 0;
  }

  void teach(const Pending& pending, Index q, Scratch& scratch) const {
    const Lesson& lesson = pending.lesson;
    if (lesson.ranks[q] == 0) return;
    setup_.workers.checkpoint();
    // Step sizes and penalties have units too, so where the loss allows it, the rule sees the task
    // in its own unit and not with a weight.
    const double factor = !scales_ ? 1 : squared_ ? std::sqrt(lesson.weight) : lesson.weight;
    for (Index k = 0; k < scratch.x.size(); ++k) {
      const bool known = k < lesson.seen.models;
      scratch.x[k] = known ? factor * lesson.seen.x_at(q)[k] : 0;
      scratch.awake[k] = known ? lesson.seen.awake_at(q)[k] : 0;
    }
    const Advice advice = scratch.advice_at(lesson.stamp);
    for (Copies* copies : pending.pupils) {
      copies->by_level[q]->take_in(advice, factor * lesson.outcome, scales_ ? 1 : lesson.weight,
                                   scratch.weights.data());
    }
  }

  // The present models' weights at each level, for those that the task has.
  const Vector& weights_of(const Key& key) {
    Vector& weights = known_[{key, pattern_}];
    if (!weights.empty()) return weights;
    std::fill(scratch_.x.begin(), scratch_.x.end(), 0.0);
    std::copy(pattern_.begin(), pattern_.end(), scratch_.awake.begin());
    const Advice advice = scratch_.advice_at(origin_->now);
    for (const auto& rule : copies_of(key).by_level) {
      rule->forecast(advice, scratch_.weights.data());
      for (const Index k : origin_->present) weights.push_back(scratch_.weights[k]);
    }
    return weights;
  }

  // Own and shared weights blend as the group's tasks to the strength.
  void add_horizon(const Sharing& sharing, Index group, Index horizon, double part) {
    double own = settings_.shares ? 0 : 1;
    const Key key{sharing.decay, group + 1, horizon};
    if (settings_.shares && std::isfinite(sharing.strength)) {
      const double tasks = copies_of(key).tasks;
      own = tasks > 0 ? tasks / (tasks + sharing.strength) : 0;
    }
    if (own > 0) add_scaled(weights_of(key), part * own, blend_.data());
    if (own < 1) add_scaled(weights_of({key[0], 0, horizon}), part * (1 - own), blend_.data());
  }

  void share(Index s, Index group, Index horizon) {
    const Sharing& sharing = settings_.sharings[s];
    const Index width = origin_->present.size();
    const Vector& places = origin_->places;
    blend_.assign(levels_ * width, 0);
    double total = 0;
    for (Index h = 0; std::isfinite(sharing.horizons) && h < places.size(); ++h) {
      const double near = nearness(places[h] - places[horizon], sharing.horizons);
      if (near > 0) add_horizon(sharing, group, h + 1, near);
      total += near;
    }
    if (total == 0) add_horizon(sharing, group, 0, total = 1);
    Vector& out = weights_[s];
    out.assign(blend_.size(), 0);
    for (Index q = 0; q < levels_; ++q) {
      if (q > 0 && std::isinf(sharing.levels)) {
        std::copy_n(out.begin(), width, &out[q * width]);
        continue;
      }
      const auto near = [&](Index other) {
        return seen_->count[other] > 0 ? kernels_[s][q * levels_ + other] : 0;
      };
      double sum = 0;
      for (Index other = 0; other < levels_; ++other) sum += near(other);
      for (Index other = 0; other < levels_; ++other) {
        if (near(other) == 0) continue;
        add_scaled({&blend_[other * width], width}, near(other) / sum / total, &out[q * width]);
      }
    }
  }

  const TaskSetup& setup_;
  const TaskSettings& settings_;
  bool squared_ = settings_.losses[0].name == "square";
  bool scales_ =
      squared_ || settings_.losses[0].name == "pinball" || settings_.losses[0].name == "absolute";
  Index levels_;
  Index groups_;
  std::vector<Vector> kernels_;
  std::set<Key> kinds_;  // of copies: the decay, and 1 for those by group and by horizon
  Vector prior_;
  std::vector<RuleContext> contexts_;
  std::map<Key, Copies> copies_;
  double learned_to_ = -kInfinity;
  std::set<Index> stale_;  // groups, counted as in a key

  const Origin* origin_ = nullptr;
  const Seen* seen_ = nullptr;
  Vector pattern_;                                  // which models the task has
  std::map<std::pair<Key, Vector>, Vector> known_;  // weights at this origin, by pattern
  std::vector<Vector> weights_;
  std::vector<Pending> pending_ = std::vector<Pending>(kMostPending);
  Index queued_ = 0;
  Vector blend_;
  Scratch scratch_{0};
};

}  // namespace

std::unique_ptr<Proposer> replaying_proposer(const TaskSetup& setup, const StoredStates& groups) {
  return std::make_unique<ReplayingProposer>(setup, groups);
}

}  // namespace posl
