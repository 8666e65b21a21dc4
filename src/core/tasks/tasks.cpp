#include "core/tasks/tasks.h"

#include <numeric>
#include <utility>

#include "core/base/unrolled.h"
#include "core/rules/advice.h"
#include "core/rules/median.h"
#include "core/rules/skill.h"
#include "core/tasks/choice.h"
#include "core/tasks/doubt.h"
#include "core/tasks/lazy.h"
#include "core/tasks/units.h"

namespace posl {
namespace {

// Of a proposal's weight, at least this much must be awake for it to be scaled up to 1.
constexpr double kLeastAwake = 1e-200;

bool has_sums(const TaskSettings& settings) { return settings.rule.name == "skill"; }

Notes layout_of(const TaskSettings& settings) {
  const Index variants = has_sums(settings) ? Skill(settings.rule, false).variants() : 1;
  return {settings.levels(), settings.sharings.size() * variants};
}

TaskSetup setup_of(const TaskSettings& settings, const TaskInput& input, Workers& workers) {
  TaskSetup setup{settings, {}, {}, input.blocks.back().models, input.horizons.size(), workers};
  for (const Spec& loss : settings.losses) setup.losses.push_back(LossRegistry::make(loss));
  for (const Spec& decay : settings.decays) setup.decays.push_back(DecayRegistry::make(decay));
  return setup;
}

struct Subject {
  void io(Archive& archive) {
    size.io(archive);
    record.io(archive);
    archive.number(origins);
    archive.count(from, kMostCounted);
  }

  SubjectSize size;
  Record record;
  double origins = 0;
  Index from = 0;  // the first task that the record is of
};

class TaskStage {
 public:
  TaskStage(const TaskSettings& settings, const TaskInput& input, const TaskStates<Values>& stored,
            const TaskOutput& output, Workers& workers)
      : settings_(settings),
        input_(input),
        block_(input.blocks.back()),
        output_(output),
        workers_(workers),
        layout_(layout_of(settings)),
        variants_(layout_.proposals / settings.sharings.size()),
        setup_(setup_of(settings, input, workers)),
        crowd_(settings, layout_),
        past_(input, crowd_, setup_.losses, layout_),
        proposer_(has_sums(settings) ? skill_proposer(setup_, layout_, stored.groups)
                                     : replaying_proposer(setup_, stored.groups)),
        choice_(setup_, layout_),
        subjects_(stored.subjects, {{}, Record(layout_.proposals)}) {
    load(*this, stored.population);
  }

  void io(Archive& archive) {
    past_.io(archive);
    proposer_->io(archive);
    choice_.io(archive);
    doubt_.io(archive);
  }

  TaskStates<Vector> run() {
    std::fill(output_.leanings.begin(), output_.leanings.end(), 0.0);
    Index first = 0;
    Index lesson = 0;
    const Flags of_origin = input_.lessons.origin;
    for (Index t = 0; t < input_.origins.end.size(); ++t) {
      const Index end = checked_count(input_.origins.end[t], first + 1, block_.tasks());
      read_origin(t, first, end);
      for (; lesson < of_origin.size() && of_origin[lesson] == static_cast<int>(t + 1); ++lesson) {
        learn(lesson, block_.first + first);
      }
      proposer_->open(origin_, past_);
      if (settings_.shares && doubt_.open(block_.first + first)) choice_.forget();
      choice_.open(*proposer_);
      find_units(first, end);
      forecast_origin(first, end);
      first = end;
    }
    require_intact(lesson == of_origin.size() && first == block_.tasks());
    return {save(*this), subjects_.saved(), proposer_->saved_groups()};
  }

 private:
  Index cells() const { return block_.models * layout_.levels; }

  Values forecasts_of(Index i) const { return block_.x.slice(i * cells(), cells()); }

  Subject& subject_at(Index s) {
    Subject& subject = subjects_[s];
    if (std::exchange(subject.from, doubt_.from()) != doubt_.from()) subject.record.clear();
    return subject;
  }

  void find_units(Index first, Index end) {
    const Vector ones(block_.models, 1);
    factors_ = ones;
    if (!settings_.guard) return;
    const Index size = layout_.size(block_.models);
    const auto flag = [&](Index i, int* absurd) {
      const Subject& subject = subjects_[checked_count(block_.subject[first + i], 1) - 1];
      crowd_.judge(forecasts_of(first + i), ones, subject.size,
                   output_.notes.slice(first * size, size), absurd);
    };
    factors_ = unit_factors(block_.x.slice(first * cells(), (end - first) * cells()), block_.models,
                            layout_.levels, flag);
  }

  void read_origin(Index t, Index first, Index end) {
    origin_.now = input_.origins.now[t];
    origin_.models = checked_count(input_.origins.models[t], 1, block_.models);
    origin_.present.clear();
    for (Index k = 0; k < origin_.models; ++k) {
      Index at = first * cells() + k;
      while (at < end * cells() && std::isnan(block_.x[at])) at += block_.models;
      if (at < end * cells()) origin_.present.push_back(k);
    }
    require_intact(!origin_.present.empty());
    const Index horizons = checked_count(input_.origins.horizons[t], 1, input_.horizons.size());
    if (horizons == origin_.places.size()) return;
    const Values seen = input_.horizons.slice(0, horizons);
    origin_.places.clear();
    for (const double length : seen) {
      origin_.places.push_back(static_cast<double>(
          std::count_if(seen.begin(), seen.end(), [=](double other) { return other < length; })));
    }
  }

  // Only the `made` tasks that are already forecast can teach.
  void learn(Index i, Index made) {
    workers_.checkpoint(i);
    const TaskLessons& lessons = input_.lessons;
    const Index task = checked_count(lessons.task[i], 1, made) - 1;
    for (const double sign : {-1.0, 1.0}) {
      const double outcome = sign < 0 ? lessons.before[i] : lessons.after[i];
      if (std::isnan(outcome)) continue;
      const Lesson& lesson = past_.read(task, outcome, lessons.stamp[i]);
      const double error = std::abs(outcome - lesson.notes[Notes::kCentre]);
      if (std::isnan(error)) continue;
      const double scale = lesson.notes[Notes::kScale];
      doubt_.add_error(error / scale, sign);
      if (sign < 0) {
        const double after = lessons.after[i];
        doubt_.add_revision((std::isnan(after) ? error : std::abs(after - outcome)) / scale,
                            lessons.tick[i]);
      }
      Subject& subject = subject_at(lesson.subject);
      subject.size.add(lesson.notes, lessons.tick[i], error, lesson.mean_loss, sign);
      proposer_->learn(lesson, sign, origin_.now);
      if (task >= doubt_.from()) choice_.learn(lesson, sign, subject.record);
    }
    if (settings_.rereads) past_.remember(task, lessons.after[i], lessons.stamp[i]);
  }

  void forecast_origin(Index first, Index end) {
    const Index size = layout_.size(block_.models);
    for (Index from = first, to = first; from < end; from = to) {
      while (to < end && block_.subject[to] == block_.subject[from]) ++to;
      const double age = subjects_[checked_count(block_.subject[from], 1) - 1].origins++;
      for (Index i = from; i < to; ++i) {
        const Output notes = output_.notes.slice(i * size, size);
        notes[Notes::kAge] = age;
        notes[Notes::kSteps] = 1 / static_cast<double>(end - first);
        notes[Notes::kOwnSteps] = 1 / static_cast<double>(to - from);
        forecast_task(i, notes);
        if (!output_.leanings.empty()) add_leanings(i, notes);
      }
    }
    for (const auto& [at, counts] : leaning_) {
      for (Index j = 0; j < cells(); ++j) output_.leanings[at + j] /= std::max(counts[j], 1.0);
    }
    leaning_.clear();
  }

  void add_leanings(Index i, Values notes) {
    const double reach = notes[Notes::kReach];
    if (!std::isnormal(reach)) return;
    const Index at =
        (checked_count(block_.round[i], 1, output_.leanings.size() / cells()) - 1) * cells();
    Vector& counts = leaning_[at];
    counts.resize(cells());
    for (Index q = 0; q < layout_.levels; ++q) {
      const double made = notes[layout_.level(q) + Notes::kMade];
      for (Index j = q * block_.models; seen_.count[q] > 1 && j < (q + 1) * block_.models; ++j) {
        output_.leanings[at + j] += seen_.awake[j] * (seen_.x[j] - made) / reach;
        counts[j] += seen_.awake[j];
      }
    }
  }

  void forecast_task(Index i, Output notes) {
    workers_.checkpoint(i);
    Subject& subject = subject_at(checked_count(block_.subject[i], 1) - 1);
    const Index horizon = checked_count(block_.horizon[i], 1, origin_.places.size()) - 1;
    crowd_.judge(forecasts_of(i), factors_, subject.size, notes,
                 &output_.verdicts[i * block_.models]);
    crowd_.pass(notes, subject.size);
    crowd_.see(forecasts_of(i), block_.models, notes, seen_);
    output_.scale[i] = notes[Notes::kScale];
    proposer_->select(checked_count(block_.group[i], 1) - 1, horizon, seen_);
    choice_.select(subject.record, horizon);
    const Output forecasts = output_.forecast.slice(i * layout_.levels, layout_.levels);
    const Output weights = output_.weights.slice(i * cells(), cells());
    std::fill(weights.begin(), weights.end(), 0.0);
    sorted_.clear();
    for (Index q = 0; q < layout_.levels; ++q) {
      const Output own = notes.slice(layout_.level(q), Notes::kProposed + layout_.proposals);
      if (seen_.count[q] == 0) {
        std::fill(own.begin(), own.end(), forecasts[q] = kMissing);
        continue;
      }
      sorted_.push_back(forecasts[q] = forecast_cell(q, own));
      for (Index j = 0; j < blend_.size(); ++j) {
        weights[q * block_.models + origin_.present[j]] = blend_[j];
      }
    }
    if (!settings_.sort || std::is_sorted(sorted_.begin(), sorted_.end())) return;
    std::sort(sorted_.begin(), sorted_.end());
    for (Index q = 0, next = 0; q < layout_.levels; ++q) {
      if (seen_.count[q] > 0) forecasts[q] = sorted_[next++];
    }
  }

  // Leaves the weights in `blend_`. Forecasts count from the median, so that models who agree give
  // just their value.
  double forecast_cell(Index q, Output notes) {
    const Index width = origin_.present.size();
    const double base = settings_.linear ? 0 : notes[Notes::kMedian];
    x_.resize(width);
    awake_.resize(width);
    for (Index j = 0; j < width; ++j) {
      awake_[j] = seen_.awake_at(q)[origin_.present[j]];
      x_[j] = awake_[j] * (seen_.x_at(q)[origin_.present[j]] - base);
    }
    blend_.assign(width, 0);
    const Values shares = choice_.shares(q);
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (Index s = 0, p = 0; s < settings_.sharings.size(); ++s) {
      const double* proposed = proposer_->weights(s, q);
      for (Index v = 0; v < variants_; ++v, ++p) {
        notes[Notes::kProposed + p] =
            base + add_proposal({proposed + v * width, width}, shares[p] / total);
      }
    }
    for (Index j = 0; j < width; ++j) blend_[j] *= awake_[j];
    notes[Notes::kMade] = base + unrolled_dot(blend_, x_.data());
    notes[Notes::kFollower] =
        proposer_->follower(shares, notes.slice(Notes::kProposed, layout_.proposals));
    if (!settings_.median) return notes[Notes::kMade];
    keep_median(x_.data(), blend_, order_);
    return base + unrolled_dot(blend_, x_.data());
  }

  // Returns its forecast.
  double add_proposal(Values weights, double share) {
    double awake = 1;
    if (settings_.linear) {
      spread_.assign(weights.begin(), weights.end());
      spread_sleepers({x_.data(), awake_.data(), false, 0}, spread_);
      weights = spread_;
    } else if (awake = unrolled_dot(weights, awake_.data()); !(awake > kLeastAwake)) {
      weights = awake_;
      awake = unrolled_dot(weights, awake_.data());
    }
    add_scaled(weights, share / awake, blend_.data());
    return unrolled_dot(weights, x_.data()) / awake;
  }

  const TaskSettings& settings_;
  const TaskInput& input_;
  const TaskBlock& block_;
  const TaskOutput& output_;
  Workers& workers_;
  Notes layout_;
  Index variants_;
  TaskSetup setup_;
  Crowd crowd_;
  Past past_;
  std::unique_ptr<Proposer> proposer_;
  Choice choice_;
  Doubt doubt_;
  Lazy<Subject> subjects_;

  Origin origin_;
  std::map<Index, Vector> leaning_;  // how many subjects each of the origin's leanings sums
  Vector factors_;                   // that mend the origin's units
  Seen seen_;
  Vector x_;  // of the present models in one cell
  Vector awake_;
  Vector blend_;
  Vector spread_;
  Vector sorted_;
  std::vector<Index> order_;
};

}  // namespace

bool needs_leanings(const TaskSettings& settings) {
  return settings.shares && has_sums(settings) && Skill(settings.rule, false).has_slopes();
}

Index task_notes_size(const TaskSettings& settings, Index models) {
  return layout_of(settings).size(models);
}

TaskStates<Vector> run_tasks(const TaskSettings& settings, const TaskInput& input,
                             const TaskStates<Values>& stored, const TaskOutput& output,
                             Workers& workers) {
  require_intact(!settings.sharings.empty() && settings.levels() > 0 &&
                 settings.scores.size() == settings.levels() &&
                 settings.rules.size() == settings.levels() &&
                 (has_sums(settings) || settings.rereads));
  for (const Sharing& sharing : settings.sharings) {
    require_intact(sharing.decay < settings.decays.size() && sharing.strength >= 0 &&
                   (settings.shares || sharing.strength == 0));
  }
  for (const TaskBlock& block : input.blocks) {
    require_intact(block.models > 0 && block.models <= input.blocks.back().models &&
                   block.group.size() == block.tasks() && block.horizon.size() == block.tasks() &&
                   block.round.size() == block.tasks() &&
                   block.x.size() == block.tasks() * block.models * settings.levels() &&
                   block.notes.size() == block.tasks() * task_notes_size(settings, block.models));
  }
  return TaskStage(settings, input, stored, output, workers).run();
}

}  // namespace posl
