#include "core/series/series.h"

#include "core/panel/backlog.h"
#include "core/series/tile.h"

namespace posl {
namespace {

// What all series share.
struct Setup {
  explicit Setup(const SeriesSettings& given)
      : settings(given),
        loss(LossRegistry::make(given.loss)),
        decay(DecayRegistry::make(given.decay)) {
    require_intact(given.block > 0 && !given.prior.empty());
  }

  const SeriesSettings& settings;
  std::unique_ptr<Loss> loss;
  std::unique_ptr<Decay> decay;
};

class Series {
 public:
  Series(const Setup& setup, const StoredSeries& stored)
      : settings_(setup.settings),
        experts_(settings_.prior.size()),
        tape_(stored.tape, experts_),
        context_{*setup.loss, settings_.prior, settings_.keeps_rows ? &tape_ : nullptr,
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

  template <typename Rows>
  SeriesResult run(const SeriesInput& input, Rows rows, Index count, const SeriesOutput& output,
                   Workers& workers) {
    require_intact(count % settings_.block == 0);
    if (settings_.keeps_rows && !input.y.empty()) tape_.reserve(count);
    Tile tile(input, count);
    for (Index first = 0; first < count; first += tile.capacity()) {
      const Index size = std::min(tile.capacity(), count - first);
      const Rows run = rows.from(first);
      tile.read(run, size);
      for (Index i = 0; i < size; ++i) {
        const Index row = run[i];
        if (!output.rates.empty()) trace(row, output.rates);
        output.forecast[row] = step(tile, i, input.y.empty() ? kMissing : input.y[row],
                                    input.weight.empty() ? 1 : input.weight[row]);
        workers.checkpoint(first + i + 1);
      }
      tile.write(run, size, output.weights);
    }
    catch_up();
    result_.troubled = result_.troubled || tile.saw_infinite();
    result_.state = save(*this);
    result_.tape = tape_.take_fresh();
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
    if (teaches) {
      result_.loss += weight * context_.loss.value(made, y);
      ++result_.scored;
      result_.mass += weight;
    }
    if (++in_block_ == settings_.block) {
      in_block_ = 0;
      ++steps_;
      if (!prompt_ && settings_.online) catch_up();
    }
    if (advised) return made;
    result_.troubled = true;
    return kMissing;
  }

  void learn(const Advice& advice, double made, double y, double weight) {
    if (settings_.keeps_rows) tape_.append(advice, y, weight);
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
      if (settings_.keeps_rows) tape_.append(advice, y, weight);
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
  // Whether each outcome is learned from right after its forecast.
  bool prompt_ = settings_.online && settings_.block == 1 && settings_.delay == 0;
  Index experts_;
  Tape tape_;
  RuleContext context_;
  std::unique_ptr<OnlineRule> rule_;
  Backlog backlog_;
  double steps_ = 0;
  Index in_block_ = 0;
  AdviceRow late_row_;
  Padded late_weights_;
  Vector rates_;
  SeriesResult result_;
};

}  // namespace

std::vector<SeriesResult> run_series(const std::vector<SeriesJob>& jobs, Workers& workers) {
  std::vector<Setup> setups;
  const SeriesInput& any = jobs.at(0).input;
  const Index count = any.series != nullptr ? any.series->subjects() : 1;
  for (const SeriesJob& job : jobs) {
    setups.emplace_back(job.settings);
    require_intact(job.input.experts.size() == job.settings.prior.size() && job.input.rows > 0);
    require_intact(job.stored.size() == count);
  }
  std::vector<SeriesResult> results(jobs.size() * count);
  workers.run(results.size(), jobs.size() * any.rows, [&](Index task) {
    const SeriesJob& job = jobs[task / count];
    Series series(setups[task / count], job.stored[task % count]);
    if (any.series == nullptr) {
      results[task] = series.run(job.input, AdjacentRows{0}, any.rows, job.output, workers);
    } else {
      const Span<const Index> rows = any.series->of(task % count);
      results[task] =
          series.run(job.input, ListedRows{rows.data()}, rows.size(), job.output, workers);
    }
  });
  return results;
}

SeriesOutlook look_ahead(const SeriesSettings& settings, const StoredSeries& stored, Values awake) {
  const Setup setup(settings);
  require_intact(awake.size() == settings.prior.size());
  return Series(setup, stored).look_ahead(awake);
}

}  // namespace posl
