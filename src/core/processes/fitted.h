// A process in the outcomes' own units.
#ifndef POSL_CORE_PROCESSES_FITTED_H
#define POSL_CORE_PROCESSES_FITTED_H

#include "core/processes/process.h"

namespace posl {

class FittedProcess {
 public:
  // Unless the spec is `centred`, the outcomes have mean 0.
  FittedProcess(const Spec& spec, Index outcomes);

  // `id` tells the fit from any other that the same subject may be given.
  void fit(Sequences sequences, double id, Workers& workers);
  double id() const { return id_; }

  std::unique_ptr<Tracker> track() const { return process_->track(); }
  void absorb(Tracker& tracker, const double* reading, Vector& scratch) const;
  // The mean is missing for an outcome that the fit never saw, and the variance if it saw too few.
  void forecast(Tracker& tracker, double time, Output mean, Output variance) const;

  void io(Archive& archive);
  Description describe() const;

 private:
  void measure(const Sequences& sequences);
  void standardise(double* reading) const;

  bool centred_;
  std::unique_ptr<Process> process_;
  double id_ = kMissing;
  Vector centre_;
  Vector scale_;
  Vector counts_;
};

}  // namespace posl

#endif
