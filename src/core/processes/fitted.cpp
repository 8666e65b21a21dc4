#include "core/processes/fitted.h"

#include <cmath>

namespace posl {
namespace {

constexpr double kLeastForVariance = 3;
// The scale of a constant outcome, as a share of its size.
constexpr double kLeastSpread = 1e-6;
// An outcome is constant if its spread is no more than this share of its size.
constexpr double kRounding = 1e-14;

}  // namespace

FittedProcess::FittedProcess(const Spec& spec, Index outcomes)
    : centred_(spec["centred"] != 0),
      process_(ProcessRegistry::make(spec, outcomes)),
      centre_(outcomes),
      scale_(outcomes),
      counts_(outcomes) {}

void FittedProcess::measure(const Sequences& sequences) {
  const Index stride = 1 + centre_.size();
  for (Index j = 0; j < centre_.size(); ++j) {
    double count = 0;
    double mean = 0;
    double squares = 0;
    for (const Vector& readings : sequences) {
      for (Index at = 1 + j; at < readings.size(); at += stride) {
        if (std::isnan(readings[at])) continue;
        const double deviation = readings[at] - mean;
        ++count;
        if (centred_) mean += deviation / count;
        squares += deviation * (readings[at] - mean);
      }
    }
    counts_[j] = count;
    centre_[j] = count > 0 ? mean : kMissing;
    const double spread = std::sqrt(squares / std::max(count, 1.0));
    scale_[j] = spread > kRounding * std::abs(mean) ? spread : kLeastSpread * std::abs(mean);
    if (!(scale_[j] > 1 / kLargest)) scale_[j] = 1 / kLargest;
  }
}

void FittedProcess::standardise(double* reading) const {
  for (Index j = 0; j < centre_.size(); ++j) {
    reading[1 + j] = (reading[1 + j] - centre_[j]) / scale_[j];
  }
}

void FittedProcess::fit(Sequences sequences, double id, Workers& workers) {
  id_ = id;
  measure(sequences);
  for (Vector& readings : sequences) {
    for (Index at = 0; at < readings.size(); at += 1 + centre_.size()) standardise(&readings[at]);
  }
  process_->fit(sequences, workers);
}

void FittedProcess::absorb(Tracker& tracker, const double* reading, Vector& scratch) const {
  scratch.assign(reading, reading + 1 + centre_.size());
  standardise(scratch.data());
  tracker.absorb(scratch.data());
}

void FittedProcess::forecast(Tracker& tracker, double time, Output mean, Output variance) const {
  tracker.forecast(time, mean.data(), variance.data());
  for (Index j = 0; j < centre_.size(); ++j) {
    mean[j] = counts_[j] > 0 ? centre_[j] + scale_[j] * mean[j] : kMissing;
    variance[j] = counts_[j] >= kLeastForVariance ? variance[j] * scale_[j] * scale_[j] : kMissing;
  }
}

void FittedProcess::io(Archive& archive) {
  archive.number(id_);
  for (Vector* part : {&centre_, &scale_, &counts_}) archive.fixed(*part);
  process_->io(archive);
}

Description FittedProcess::describe() const {
  Description out{{"mean", centre_}, {"scale", scale_}, {"counts", counts_}};
  process_->describe(out);
  return out;
}

}  // namespace posl
