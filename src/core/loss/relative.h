// Each subject's losses beside those of its last value, which a total over all subjects hides.
#ifndef POSL_CORE_LOSS_RELATIVE_H
#define POSL_CORE_LOSS_RELATIVE_H

#include <cmath>

#include "core/panel/subject_states.h"
#include "core/pooling/anchored.h"

namespace posl {

// Each subject's last value of something as of each forecast's origin.
class LastValues {
 public:
  LastValues(const StoredStates& stored, Workers& workers)
      : subjects_(stored, workers, [] { return Subject(); }) {}

  // `age` and `known` are those of Timing and Origins. A value that has a weight counts from the
  // next row on.
  void run(Flags subject, Values age, Values known, Values values, Values weight, Output out) {
    for (Index row = 0; row < out.size(); ++row) {
      Subject& own = subjects_.numbered(subject[row]);
      own.earlier.push(age[row], known[row])[0] = own.last;
      if (weight[row] > 0) own.last = values[row];
      out[row] = own.earlier.use(known[row])[0];
    }
  }

  States release() { return subjects_.release(); }

 private:
  struct Subject {
    void io(Archive& archive) {
      archive.number(last);
      earlier.io(archive);
    }

    double last = kMissing;
    Anchored earlier{1};
  };

  SubjectStates<Subject> subjects_;
};

// A subject's sums are the count of its rows that had a last value. Then, for each forecaster, come
// its weighted loss in those of them that it forecast, and the last value's loss in the same rows.
class RelativeSums {
 public:
  RelativeSums(Index forecasters, const StoredStates& stored)
      : width_(1 + 2 * forecasters), sums_(stored.size() * width_) {
    for (Index s = 0; s < stored.size(); ++s) {
      require_intact(stored[s].empty() || stored[s].size() == width_);
      std::copy(stored[s].begin(), stored[s].end(), &sums_[s * width_]);
    }
  }

  // The losses are missing where there was no forecast.
  void add(Flags subject, Values weight, Values last_loss, const Columns& losses) {
    require_intact(1 + 2 * losses.width() == width_);
    for (Index row = 0; row < weight.size(); ++row) {
      if (weight[row] == 0 || std::isnan(last_loss[row])) continue;
      double* own = &checked_at(sums_, (subject[row] - 1) * width_);
      ++*own++;
      const double last = weight[row] * last_loss[row];
      for (const Values loss : losses) {
        if (!std::isnan(loss[row])) {
          own[0] += weight[row] * loss[row];
          own[1] += last;
        }
        own += 2;
      }
    }
  }

  States release() const {
    States states;
    for (Index at = 0; at < sums_.size(); at += width_) {
      states.emplace_back(&sums_[at], &sums_[at] + width_);
    }
    return states;
  }

 private:
  Index width_;
  Vector sums_;
};

}  // namespace posl

#endif
