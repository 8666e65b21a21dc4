// One series' rule, and its way through the rows of a batch.
#ifndef POSL_CORE_SERIES_ONE_SERIES_H
#define POSL_CORE_SERIES_ONE_SERIES_H

#include <optional>

#include "core/panel/backlog.h"
#include "core/series/tile.h"

namespace posl {

// What all series share.
struct SeriesSetup {
  explicit SeriesSetup(const SeriesSettings& given)
      : settings(given),
        loss(LossRegistry::make(given.loss)),
        decay(DecayRegistry::make(given.decay)) {
    require_intact(given.block > 0 && !given.prior.empty());
  }

  const SeriesSettings& settings;
  std::unique_ptr<Loss> loss;
  std::unique_ptr<Decay> decay;
};

template <typename Rows>
class Series {
 public:
  Series(const SeriesSetup& setup, const StoredSeries& stored)
      : settings_(setup.settings),
        experts_(settings_.prior.size()),
        past_(stored.past, experts_),
        context_{*setup.loss, settings_.prior, settings_.keeps_rows ? &past_ : nullptr,
                 *setup.decay, settings_.instructions},
        rule_(make_fading_rule(settings_.rule, context_)),
        backlog_(AdviceRow::stored_size(experts_)),
        late_row_(experts_),
        late_weights_(experts_) {
    load(*this, stored.state);
  }

  void io(Archive& archive) {
    archive.number(steps_);
    backlog_.io(archive);
    rule_->io(archive);
  }

  // Gives the series its `count` rows of a job.
  void start(const SeriesJob& job, Rows rows, Index count) {
    require_intact(count % settings_.block == 0);
    if (settings_.keeps_rows && !job.input.y.empty()) past_.reserve(count);
    job_ = &job;
    rows_ = rows;
    left_ = count;
  }

  const SeriesJob& job() const { return *job_; }
  Index left() const { return left_; }
  Rows next_rows() const { return rows_; }
  OnlineRule& rule() { return *rule_; }
  const Loss& loss() const { return context_.loss; }

  void advance(Index count, Workers& workers) {
    const SeriesInput& input = job_->input;
    const SeriesOutput& output = job_->output;
    if (!tile_ && count > 0) tile_.emplace(input, left_);
    for (Index first = 0; first < count; first += tile_->capacity()) {
      const Index size = std::min(tile_->capacity(), count - first);
      const Rows run = rows_.from(first);
      tile_->read(run, size);
      for (Index i = 0; i < size; ++i) {
        const Index row = run[i];
        const Index ahead = i + tile_->capacity();
        if (first + ahead < left_) tile_->fetch_ahead(run[ahead], i, output.weights);
        if (!output.rates.empty()) trace(row, output.rates);
        output.forecast[row] = step(*tile_, i, input.y.empty() ? kMissing : input.y[row],
                                    input.weight.empty() ? 1 : input.weight[row]);
        workers.checkpoint(first + i + 1);
      }
      tile_->write(run, size, output.weights);
    }
    rows_ = rows_.from(count);
    left_ -= count;
  }

  // Goes past a row that the rule was taken through in lockstep.
  void pass(double made, double y, double weight) {
    job_->output.forecast[rows_[0]] = made;
    score(made, y, weight);
    backlog_.skip();
    ++steps_;
    rows_ = rows_.from(1);
    --left_;
  }

  SeriesResult finish(Workers& workers) {
    advance(left_, workers);
    catch_up();
    result_.troubled = result_.troubled || (tile_ && tile_->saw_infinite());
    result_.state = save(*this);
    result_.past = past_.take_fresh();
    return std::move(result_);
  }

  SeriesOutlook look_ahead(Values awake) {
    Vector stored(AdviceRow::stored_size(experts_));
    stored[AdviceRow::kTime] = steps_;
    for (Index k = 0; k < experts_; ++k) stored[AdviceRow::stored_size(k) + 1] = awake[k];
    rule_->forecast(late_row_.restore(stored), late_weights_.data());
    SeriesOutlook outlook{Vector(late_weights_.begin(), late_weights_.end()), {}, {}};
    rule_->rates(outlook.rates);
    rule_->grid(outlook.grid);
    return outlook;
  }

 private:
  double step(Tile& tile, Index i, double y, double weight) {
    Advice advice{nullptr, nullptr, true, steps_};
    const bool advised = tile.advise(i, advice);
    const double made = rule_->forecast(advice, tile.weights(i));
    const bool teaches = advised && !std::isnan(y) && weight > 0;
    if (prompt_) {
      if (teaches) learn(advice, made, y, weight);
      backlog_.skip();
    } else {
      AdviceRow::store(advice, experts_, y, teaches ? weight : 0, backlog_.push());
    }
    if (teaches) score(made, y, weight);
    if (++in_block_ == settings_.block) {
      in_block_ = 0;
      ++steps_;
      if (!prompt_ && settings_.online) catch_up();
    }
    if (advised) return made;
    result_.troubled = true;
    return kMissing;
  }

  void score(double made, double y, double weight) {
    result_.loss += weight * context_.loss.value(made, y);
    ++result_.scored;
    result_.mass += weight;
  }

  void learn(const Advice& advice, double made, double y, double weight) {
    if (settings_.keeps_rows) past_.append(advice, y, weight);
    rule_->learn(advice, made, y, weight);
  }

  // A late outcome is learned from just as a prompt one would have been.
  void catch_up() {
    const double arrived = steps_ - static_cast<double>(settings_.delay);
    backlog_.release(arrived * static_cast<double>(settings_.block), [this](const double* stored) {
      const double y = stored[AdviceRow::kOutcome];
      const double weight = stored[AdviceRow::kWeight];
      if (weight == 0) return;
      const Advice advice = late_row_.restore({stored, AdviceRow::stored_size(experts_)});
      if (settings_.keeps_rows) past_.append(advice, y, weight);
      rule_->take_in(advice, y, weight, late_weights_.data());
    });
  }

  void trace(Index row, const std::vector<Output>& columns) {
    rates_.clear();
    rule_->rates(rates_);
    require_intact(rates_.size() == columns.size());
    for (Index j = 0; j < rates_.size(); ++j) columns[j][row] = rates_[j];
  }

  const SeriesSettings& settings_;
  bool prompt_ = settings_.prompt();
  Index experts_;
  PastRows past_;
  RuleContext context_;
  std::unique_ptr<OnlineRule> rule_;
  Backlog backlog_;
  double steps_ = 0;
  Index in_block_ = 0;
  AdviceRow late_row_;
  Padded late_weights_;
  Vector rates_;
  SeriesResult result_;
  const SeriesJob* job_ = nullptr;
  Rows rows_{};
  Index left_ = 0;
  std::optional<Tile> tile_;
};

}  // namespace posl

#endif
