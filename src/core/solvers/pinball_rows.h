// The rows of a pinball problem on the simplex.
#ifndef POSL_CORE_SOLVERS_PINBALL_ROWS_H
#define POSL_CORE_SOLVERS_PINBALL_ROWS_H

#include "core/solvers/thinning.h"

namespace posl {

// The residual of a row at weights w is errors . w - shift.
class PinballRows {
 public:
  enum Field : Index {
    kWeight,
    kShift,  // tiny and irregular, so that no more residuals are zero at once than must be
    kSide,   // 1 or -1: the sign that the residual counts as having; 0 while it is held at zero
    kErrors
  };

  explicit PinballRows(Index experts) : experts_(experts) {}

  Index experts() const { return experts_; }
  Index size() const { return data_.size() / (kErrors + experts_); }
  double* operator[](Index i) { return &data_[i * (kErrors + experts_)]; }
  const double* operator[](Index i) const { return &data_[i * (kErrors + experts_)]; }

  void resize(Index rows) { data_.resize(rows * (kErrors + experts_)); }
  void keep(const std::vector<Index>& kept) { keep_rows(data_, kErrors + experts_, kept); }

  double residual(Index i, Values weights) const {
    const double* row = (*this)[i];
    double sum = -row[kShift];
    for (Index k = 0; k < experts_; ++k) sum += row[kErrors + k] * weights[k];
    return sum;
  }

  // Experts who have joined get the errors of the first. Returns how many were stored.
  Index io(Archive& archive) {
    Index stored = experts_;
    archive.count(stored, experts_);
    archive.vector(data_);
    widen_rows(data_, kErrors + stored, kErrors + experts_);
    for (Index i = 0; stored < experts_ && i < size(); ++i) {
      double* errors = (*this)[i] + kErrors;
      std::fill(errors + stored, errors + experts_, errors[0]);
    }
    return stored;
  }

 private:
  Index experts_;
  Vector data_;
};

}  // namespace posl

#endif
