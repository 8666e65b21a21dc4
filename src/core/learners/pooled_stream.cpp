#include "core/learners/pooled_stream.h"

#include <numeric>

namespace posl {
namespace {

struct Fit {
  Fit(const Spec& spec, const ColumnOrder& order)
      : learner(IndividualRegistry::make(spec, order)) {}

  void io(Archive& archive) {
    archive.number(rounds);
    learner->io(archive);
  }

  std::unique_ptr<IndividualLearner> learner;
  double rounds = 0;
};

class Streaming : public Stream {
 public:
  Streaming(const Spec& spec, const ColumnOrder& order, Values stored, Workers& workers)
      : spec_(spec),
        order_(order),
        workers_(workers),
        stride_(kFeatures + order.size()),
        fit_(spec, order),
        x_(order.size()) {
    load(*this, stored);
  }

  void io(Archive& archive) {
    Index stored_stride = stride_;
    archive.count(stored_stride, stride_);
    archive.vector(ranks_);
    archive.vector(open_);
    widen_rows(open_, stored_stride, stride_);
    require_intact(open_.size() == ranks_.size() * stride_);
    fit_.io(archive);
  }

  void run(const StreamClock& clock, StreamJob& job) override {
    require_intact(job.examples.row_size() == stride_);
    clock_ = clock;
    job_ = &job;
    served_ = 0;
    std::fill(job_->forecasts.begin(), job_->forecasts.end(), kMissing);
    forecast_by_snapshots();
    const Index rows = clock_.tick.size();
    ExampleReader reader(job_->examples);
    for (Index row = 0; row < rows; ++row) {
      workers_.checkpoint(row);
      if (clock_.opens[row] != 0) close_tick();
      if (clock_.opens[row] != 0 || row == 0) pass(clock_.tick[row] - 1);
      const double* example = reader.read(row);
      if (clock_.origin.empty()) forecast(fit_, row, example + kFeatures);
      if (example[kWeight] == 0) continue;
      ranks_.push_back(clock_.rank[row]);
      open_.insert(open_.end(), example, example + stride_);
    }
    if (job_->snapshots.size() < clock_.snapshots.size()) {
      close_tick();
      pass(kInfinity);
    }
  }

  StageStates release() override { return {save(*this), {}}; }

 private:
  void close_tick() {
    if (ranks_.empty()) return;
    sorted_.resize(ranks_.size());
    std::iota(sorted_.begin(), sorted_.end(), Index{0});
    std::sort(sorted_.begin(), sorted_.end(), [this](Index a, Index b) {
      return std::pair(ranks_[a], open_[a * stride_]) < std::pair(ranks_[b], open_[b * stride_]);
    });
    for (const Index i : sorted_) fit_.learner->learn(&open_[i * stride_], none_);
    fit_.learner->close_round(none_);
    ++fit_.rounds;
    ranks_.clear();
    open_.clear();
  }

  // Does what waited for the learner to know the ticks up to `tick`.
  void pass(double tick) {
    const Values wanted = clock_.snapshots;
    while (job_->snapshots.size() < wanted.size() && wanted[job_->snapshots.size()] <= tick) {
      job_->snapshots.push_back(save(fit_));
    }
    for (; served_ < clock_.by_origin.size(); ++served_) {
      const Index row = clock_.by_origin[served_] - 1;
      require_intact(row < clock_.origin.size());
      if (clock_.origin[row] > tick) break;
      forecast_row(fit_, row);
    }
  }

  void forecast_by_snapshots() {
    std::map<int, Fit> fits;
    for (Index row = 0; row < job_->version.size(); ++row) {
      const int version = job_->version[row];
      if (version == 0) continue;
      require_intact(version > 0 && static_cast<Index>(version) <= job_->models.size());
      const auto [found, fresh] = fits.try_emplace(version, spec_, order_);
      if (fresh) load(found->second, job_->models[version - 1]);
      forecast_row(found->second, row);
    }
  }

  void forecast_row(Fit& fit, Index row) {
    workers_.checkpoint(row);
    job_->examples.x.copy_row(row, x_.data());
    forecast(fit, row, x_.data());
  }

  void forecast(Fit& fit, Index row, const double* x) {
    if (fit.rounds == 0) return;
    job_->forecasts[row] = fit.learner->forecast(x, none_);
    if (!job_->traces.empty()) fit.learner->trace(job_->traces[row]);
  }

  const Spec& spec_;
  const ColumnOrder& order_;
  StreamClock clock_;  // of the block in hand
  StreamJob* job_ = nullptr;
  Workers& workers_;
  Index stride_;
  Fit fit_;
  Vector ranks_;  // of the open tick's examples
  Vector open_;
  Index served_ = 0;
  const LinearModel none_;
  Vector x_;
  std::vector<Index> sorted_;
};

}  // namespace

std::unique_ptr<Stream> new_stream(const Spec& spec, const ColumnOrder& order, Values stored,
                                   Workers& workers) {
  return std::make_unique<Streaming>(spec, order, stored, workers);
}

}  // namespace posl
