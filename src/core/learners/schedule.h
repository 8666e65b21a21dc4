// When a model is fitted again.
#ifndef POSL_CORE_LEARNERS_SCHEDULE_H
#define POSL_CORE_LEARNERS_SCHEDULE_H

#include <algorithm>

namespace posl {

struct Schedule {
  double min_rows = 1;  // before the first fit
  double every = 1;     // new rows between fits, at least
  double growth = 0;    // new rows between fits as a share of the old, at least

  // `fitted` is the number of rows at the last fit, 0 if there was none.
  bool due(double rows, double fitted) const {
    return fitted == 0 ? rows >= min_rows : rows - fitted >= std::max(every, growth * fitted);
  }
};

}  // namespace posl

#endif
