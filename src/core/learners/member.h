// A learner within another, which sees some of the other's columns.
#ifndef POSL_CORE_LEARNERS_MEMBER_H
#define POSL_CORE_LEARNERS_MEMBER_H

#include "core/learners/individual.h"

namespace posl {

// It must stay in place while the learners that it made live.
class Member {
 public:
  // The spec's vectors give its `columns` among the `width` of its owner, and their `order`.
  Member(const Spec& spec, Index width)
      : spec_(spec),
        columns_(as_places(spec.vector("columns"), width)),
        order_(as_places(spec.vector("order"), columns_.size())),
        example_(kFeatures + columns_.size()) {
    require_intact(order_.size() == columns_.size());
  }

  std::unique_ptr<IndividualLearner> make() const {
    return IndividualRegistry::make(spec_, order_);
  }

  // Both results hold until the next call of either.
  const double* features(const double* x) {
    for (Index j = 0; j < columns_.size(); ++j) example_[kFeatures + j] = x[columns_[j]];
    return example_.data() + kFeatures;
  }
  const double* example(const double* example) {
    std::copy_n(example, kFeatures, example_.begin());
    return features(example + kFeatures) - kFeatures;
  }

 private:
  static ColumnOrder as_places(Values from_one, Index size) {
    ColumnOrder places;
    for (const double place : from_one) {
      require_intact(place >= 1 && place <= static_cast<double>(size));
      places.push_back(static_cast<Index>(place) - 1);
    }
    return places;
  }

  const Spec& spec_;
  ColumnOrder columns_;
  ColumnOrder order_;
  Vector example_;
};

}  // namespace posl

#endif
