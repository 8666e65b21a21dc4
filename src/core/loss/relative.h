// Each subject's losses beside those of its last value, which a total over all subjects hides.
#ifndef POSL_CORE_LOSS_RELATIVE_H
#define POSL_CORE_LOSS_RELATIVE_H

#include <cmath>

#include "core/loss/loss.h"
#include "core/pooling/anchored.h"

namespace posl {

// A subject's last outcome as of each forecast's origin.
class LastValue {
 public:
  // `age` and `known` are those of the row; see Origins. Its `y` counts from the next row on.
  double step(double age, double known, double y, double weight) {
    earlier_.push(age)[0] = last_;
    if (weight > 0) last_ = y;
    return earlier_.use(known)[0];
  }

  void io(Archive& archive) {
    archive.number(last_);
    earlier_.io(archive);
  }

 private:
  double last_ = kMissing;
  Anchored earlier_{1};
};

// A subject's sums are the count of its rows that had a last value. Then, for each forecaster, come
// its weighted loss in those of them that it forecast, and the last value's loss in the same rows.
// `forecasts` has the last value first, and `sums` is empty or holds the subjects' sums so far.
inline void add_relative_sums(const Loss& loss, const Columns& forecasts, Values y, Values weight,
                              Flags subject, States& sums) {
  const Index forecasters = forecasts.width() - 1;
  for (Vector& own : sums) {
    require_intact(own.empty() || own.size() == 1 + 2 * forecasters);
    own.resize(1 + 2 * forecasters);
  }
  Vector x(forecasts.width());
  Vector losses(x.size());
  for (Index row = 0; row < y.size(); ++row) {
    if (weight[row] == 0 || std::isnan(forecasts[0][row])) continue;
    Vector& own = sums[checked_count(subject[row], 1, sums.size()) - 1];
    forecasts.copy_row(row, x.data());
    loss.values(x, y[row], losses.data());
    ++own[0];
    for (Index k = 1; k <= forecasters; ++k) {
      if (std::isnan(x[k])) continue;
      own[2 * k - 1] += weight[row] * losses[k];
      own[2 * k] += weight[row] * losses[0];
    }
  }
}

}  // namespace posl

#endif
