// The feature stage: from a block to the columns of one of a target's designs.
#ifndef POSL_CORE_STEP_FEATURES_H
#define POSL_CORE_STEP_FEATURES_H

#include "core/features/look_back.h"
#include "core/step/host.h"

namespace posl::step {

struct Features {
  Columns summaries;
  Columns x;
  bool widened;  // whether the design is new to the call, or has gained a column
};

class FeatureStage {
 public:
  // `raw` tells the second design from the first.
  FeatureStage(const Target& target, bool raw);

  // `lent` are the main fit's summaries, for learners that joined it.
  Features run(const View& view, const Columns& lent);

  void report() const;
  void keep();

 private:
  // The guard of the sources that are not outcomes, or that of the current covariates.
  struct Guard {
    std::vector<RowList> wild;
    std::unique_ptr<CovariateGuard> stage;
  };

  Slot slot(Index place) const { return {raw_ ? "raw" : "features", place}; }
  std::vector<Output> guard(Index which, const View& view, const Columns& x);
  Columns read_sources(const View& view);
  Columns summarise(const View& view, const Columns& sources, const Columns& lent);
  bool extend(const View& view, const Registers& registers);
  void fill_current(const View& view, Registers& registers);

  const Target& target_;
  const FeaturePlan& plan_;
  bool raw_;
  bool clean_;
  Columns given_;
  Values slots_;
  std::array<Guard, 2> guards_;
  std::unique_ptr<LookBack> look_back_;
  std::unique_ptr<CarryForward> carry_;
  Index carried_ = 0;  // columns
  DesignPlan design_;
  std::vector<RowList> not_finite_;
};

}  // namespace posl::step

#endif
