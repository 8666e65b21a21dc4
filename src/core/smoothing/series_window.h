// A model of a series, run afresh through its last outcomes alone.
#ifndef POSL_CORE_SMOOTHING_SERIES_WINDOW_H
#define POSL_CORE_SMOOTHING_SERIES_WINDOW_H

#include "core/base/workers.h"
#include "core/smoothing/series_model.h"

namespace posl {

// It keeps the pace of learners/window.cpp. `spec` outlives it.
class SeriesWindow : public SeriesModel {
 public:
  explicit SeriesWindow(const Spec& spec)
      : spec_(spec), size_(spec.count("size", 1)), every_(spec.count("every", 1)) {}

  void learn(double slot, double y) override {
    slots_.push_back(slot);
    outcomes_.push_back(y);
    if (++waiting_ < every_ && slots_.size() > size_) return;
    waiting_ = 0;
    if (slots_.size() <= size_) return;
    for (Vector* values : {&slots_, &outcomes_}) {
      values->erase(values->begin(), values->end() - static_cast<std::ptrdiff_t>(size_));
    }
    model_.reset();
  }

  double forecast(double slot) override { return model().forecast(slot); }
  void growth(Output steps) override { model().growth(steps); }

  // The model depends on the kept outcomes alone, so it need not be stored.
  void io(Archive& archive) override {
    archive.vector(slots_);
    outcomes_.resize(slots_.size());
    archive.fixed(outcomes_);
    archive.count(waiting_, slots_.size());
    for (const double slot : slots_) require_intact(std::isfinite(slot));
  }

 private:
  SeriesModel& model() {
    if (!model_) {
      model_ = SeriesRegistry::make(spec_);
      learned_ = 0;
    }
    constexpr Index kRowsBetweenChecks = 1024;
    for (; learned_ + waiting_ < slots_.size(); ++learned_) {
      model_->learn(slots_[learned_], outcomes_[learned_]);
      if ((learned_ + 1) % kRowsBetweenChecks == 0) Workers::checkpoint_here();
    }
    return *model_;
  }

  const Spec& spec_;
  Index size_;
  Index every_;
  Vector slots_;
  Vector outcomes_;
  Index waiting_ = 0;  // the last outcomes, which the next run will take in
  std::unique_ptr<SeriesModel> model_;
  Index learned_ = 0;
};

}  // namespace posl

#endif
