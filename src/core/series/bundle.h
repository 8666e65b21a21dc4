// Takes a few series through their rows together, in lockstep wherever the rows allow it.
#ifndef POSL_CORE_SERIES_BUNDLE_H
#define POSL_CORE_SERIES_BUNDLE_H

#include <array>

#include "core/rules/lockstep.h"
#include "core/series/one_series.h"

namespace posl {

template <typename Rows>
class Bundle {
 public:
  // Spare lanes repeat the first.
  Bundle(Lockstep& lockstep, std::vector<Series<Rows>*> members)
      : lockstep_(lockstep),
        lanes_(lockstep.lanes()),
        used_(members.size()),
        members_(std::move(members)),
        experts_(members_[0]->job().input.experts.size()),
        rows_(kRows * lanes_),
        x_(rows_.size() * experts_),
        weights_(x_.size()),
        y_(rows_.size()),
        weight_(rows_.size(), 1),
        forecast_(rows_.size()) {
    members_.resize(lanes_, members_[0]);
    for (Series<Rows>* series : members_) {
      rules_.push_back(&series->rule());
      losses_.push_back(&series->loss());
    }
  }

  // As far as the shortest goes.
  void run(Workers& workers) {
    Index left = members_[0]->left();
    for (const Series<Rows>* series : members_) left = std::min(left, series->left());
    for (Index count = 0; left > 0; left -= count) {
      workers.checkpoint();
      count = std::min(left, kRows);
      const LockstepRows rows{count,          x_.data(),        y_.data(),
                              weight_.data(), forecast_.data(), weights_.data()};
      if (read(count) && lockstep_.run(rules_, losses_, rows)) {
        write(count);
      } else {
        for (Index lane = 0; lane < used_; ++lane) members_[lane]->advance(count, workers);
      }
    }
  }

 private:
  static constexpr Index kRows = 64;

  // There are too many columns in play for the processor to see that each goes on in order.
  void fetch_ahead(const double* column, Index lane, Index count) const {
    const Rows rows = members_[lane]->next_rows();
    const Index end = std::min(members_[lane]->left(), count + kRows);
    for (Index i = count; i < end; i += kWidestRegister) __builtin_prefetch(column + rows[i], 0, 2);
  }

  // False if a row has a sleeper, or nothing to learn.
  bool read(Index count) {
    bool plain = true;
    for (Index lane = 0; lane < lanes_; ++lane) {
      const SeriesInput& input = members_[lane]->job().input;
      const Rows rows = members_[lane]->next_rows();
      for (Index i = 0, at = lane; i < count; ++i, at += lanes_) {
        rows_[at] = rows[i];
        y_[at] = input.y[rows[i]];
        if (!input.weight.empty()) weight_[at] = input.weight[rows[i]];
        plain &= !std::isnan(y_[at]) && weight_[at] > 0;
      }
    }
    for (Index k = 0; plain && k < experts_; ++k) {
      std::array<const double*, kWidestRegister> columns{};
      for (Index lane = 0; lane < lanes_; ++lane) {
        columns[lane] = members_[lane]->job().input.experts[k].data();
        fetch_ahead(columns[lane], lane, count);
      }
      for (Index i = 0; i < count; ++i) {
        double* x = &x_[(i * experts_ + k) * lanes_];
        const Index* rows = &rows_[i * lanes_];
        for (Index lane = 0; lane < lanes_; ++lane) x[lane] = columns[lane][rows[lane]];
      }
    }
    const Values all(x_.data(), count * experts_ * lanes_);
    plain = plain &&
            std::all_of(all.begin(), all.end(), [](double x) { return std::abs(x) <= kLargest; });
    return plain;
  }

  void write(Index count) {
    for (Index k = 0; k < members_[0]->job().output.weights.size(); ++k) {
      std::array<double*, kWidestRegister> columns{};
      for (Index lane = 0; lane < used_; ++lane) {
        columns[lane] = members_[lane]->job().output.weights[k].data();
        fetch_ahead(columns[lane], lane, count);
      }
      for (Index i = 0; i < count; ++i) {
        const double* weights = &weights_[(i * experts_ + k) * lanes_];
        const Index* rows = &rows_[i * lanes_];
        for (Index lane = 0; lane < used_; ++lane) columns[lane][rows[lane]] = weights[lane];
      }
    }
    for (Index lane = 0; lane < used_; ++lane) {
      for (Index at = lane; at < count * lanes_; at += lanes_) {
        members_[lane]->pass(forecast_[at], y_[at], weight_[at]);
      }
    }
  }

  Lockstep& lockstep_;
  Index lanes_;
  Index used_;
  std::vector<Series<Rows>*> members_;
  Index experts_;
  std::vector<OnlineRule*> rules_;
  std::vector<const Loss*> losses_;
  std::vector<Index> rows_;
  Padded x_;
  Padded weights_;
  Padded y_;
  Padded weight_;
  Padded forecast_;
};

}  // namespace posl

#endif
