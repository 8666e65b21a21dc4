// The work that a step asks of R for one target; see serve_step() in R.
#ifndef POSL_STEP_HOST_H
#define POSL_STEP_HOST_H

#include "step_memory.h"

namespace posl {

// What the hosts of one part have in common.
struct HostedPart {
  SEXP serve;
  SEXP part;  // the environment of step_part() in R
  Index rows;
};

class TargetHost : public TargetMemory {
 public:
  // `inputs` are what R has made ready for the target.
  TargetHost(TargetMemory::Source source, const HostedPart& part, Index target, Horizon horizon,
             SEXP inputs);

  Columns sources() const override;
  Values slots() const override;

  DesignPlan design(bool raw, const step::View& view, const Columns& sources,
                    const Columns& summaries) override;
  DesignPlan extend(bool raw, Values ticks) override;
  Columns alter(bool raw, const Columns& x, Sheet& sheet) override;
  const step::Wiring& wiring() override;

  void run_shared(const step::View& view, const step::Inputs& inputs,
                  std::vector<SharedForecast>& forecasts) override;
  void run_individual(const step::View& view, const step::Inputs& inputs,
                      const std::vector<step::HostedLearner>& learners) override;
  void run_rule(const step::View& view, Index weighting, step::Purpose purpose,
                const step::RuleRows& rows, const step::Weighed& out) override;

  void note(const char* what, Index which, const RowList& rows) override;

 private:
  Rcpp::RObject ask(const char* what, const NamedList& given) const;
  DesignPlan new_design(const Rcpp::RObject& answer);
  SEXP when(const step::View& view) const;

  HostedPart part_;
  Index target_;
  Horizon horizon_;
  SEXP inputs_;
  std::vector<Rcpp::RObject> answers_;  // the designs and wirings that R gave, which are in use
};

}  // namespace posl

#endif
