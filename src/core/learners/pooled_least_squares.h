// Least squares over all subjects, from sums of products that do not grow with the stream.
#ifndef POSL_CORE_LEARNERS_POOLED_LEAST_SQUARES_H
#define POSL_CORE_LEARNERS_POOLED_LEAST_SQUARES_H

#include "core/base/registry.h"
#include "core/base/stable_sums.h"
#include "core/base/workers.h"
#include "core/learners/leverage.h"
#include "core/learners/linear_model.h"
#include "core/solvers/ridge.h"

namespace posl {

struct LeastSquaresSettings {
  double ridge = 0;       // in rows, on standardised columns
  double forgetting = 1;  // applied at each tick that has an outcome
  // The first `measured` columns are centred. The others are indicators and their products: they
  // are mostly zero, and were zero in all rows before they joined the design.
  Index measured = 0;
  // The column, from 1, that holds the subject's last outcome; 0 if there is none.
  Index last = 0;
  bool toward_last = false;  // whether the penalty pulls to that value, and not to the mean
  bool guarded = false;      // whether a row that lies far out counts for less; see leverage.h
  bool unitless = false;     // whether the penalty is on the columns as they are, not standardised
};

// The spec has all but the columns' places.
inline LeastSquaresSettings least_squares_settings(const Spec& spec) {
  return {spec["ridge"],        spec["forgetting"],       spec.count("measured"),
          spec.count("last"),   spec["toward_last"] != 0, spec.flag("guarded"),
          spec.flag("unitless")};
}

class PooledLeastSquares {
 public:
  PooledLeastSquares(const LeastSquaresSettings& settings, const ColumnOrder& order);

  // Takes an example of the open tick. The order within a tick does not matter.
  void observe(const double* example);
  // Another thread can observe some of a tick's examples: in a copy after clear_tick(), which is
  // then joined to the original.
  void clear_tick();
  void join(const PooledLeastSquares& copy);
  // Makes the open tick count in fit().
  void close_tick();
  LinearModel fit();

  // Learns from all examples at once, ignoring time. Returns, for each of the folds numbered from
  // 1 to `folds`, the fit to the other folds, and then the fit to all.
  std::vector<LinearModel> cross_fit(const Examples& examples, Flags fold, Index folds,
                                     Workers& workers);

  void io(Archive& archive);

 private:
  // The sums are over products of the terms (1, outcome, features).
  enum Term : Index { kOne, kY, kX };

  // Running totals over examples.
  struct Totals {
    double rows = 0;
    Vector products;
    Vector missing;  // for each term, 1 if it was ever missing

    void add(const Totals& other);
    double mass() const { return products[0]; }
    double mean(Index i) const { return products[triangle_size(i)] / mass(); }
    double centred(Index i, Index j) const {
      return products[triangle_at(i, j)] - mean(i) * products[triangle_size(j)];
    }
  };

  static double term_of(const double* example, Index term);
  void centre(const double* example, Output terms, Vector& missing) const;
  void accumulate(const double* example);
  void start_term(Index term, Vector values);
  void settle_waiting();
  std::vector<Totals> sum_folds(const Examples& examples, Flags fold, Index folds, Index first,
                                Index last, Workers& workers) const;
  LinearModel solve(const Totals& totals);
  void describe_columns(const Totals& totals, LinearModel& model) const;

  LeastSquaresSettings settings_;
  ColumnOrder order_;
  Index width_;
  // Subtracted from each term to keep the sums accurate; also stands in for its missing values.
  // It is the median of the first tick that has the term, and missing until that tick closes.
  Vector shift_;
  Vector waiting_;     // examples of the open tick that have a term without a shift
  Leverage leverage_;  // of the terms that are centred, if guarded
  Totals closed_;
  StableSums open_;
  double open_rows_ = 0;
  Vector terms_;
  RidgeSolver solver_;
};

}  // namespace posl

#endif
