#include "core/learners/pooled_least_squares.h"

namespace posl {
namespace {

// A centred sum of squares this small, relative to the uncentred one, is rounding error.
constexpr double kConstant = 1e-12;

// The lower median of the values that are not missing. It is one of them, so a constant column
// centres to exactly zero.
double median_present(Vector values) {
  values.erase(std::remove_if(values.begin(), values.end(), [](double x) { return std::isnan(x); }),
               values.end());
  if (values.empty()) return kMissing;
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>((values.size() - 1) / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace

PooledLeastSquares::PooledLeastSquares(const LeastSquaresSettings& settings,
                                       const ColumnOrder& order)
    : settings_(settings),
      order_(order),
      width_(order.size()),
      shift_(kX + width_),
      closed_{0, Vector(triangle_size(kX + width_)), Vector(kX + width_)},
      open_(triangle_size(kX + width_)),
      terms_(kX + width_) {
  require_intact(settings.measured <= width_ && settings.last <= settings.measured);
  std::fill_n(shift_.begin() + kY, 1 + settings.measured, kMissing);
}

double PooledLeastSquares::term_of(const double* example, Index term) {
  return term == kY ? example[kOutcome] : example[kFeatures + term - kX];
}

void PooledLeastSquares::centre(const double* example, Vector& terms, Vector& missing) const {
  terms[kOne] = 1;
  for (Index i = kY; i < terms.size(); ++i) {
    const double value = term_of(example, i);
    terms[i] = std::isnan(value) ? 0 : value - shift_[i];
    if (std::isnan(value)) missing[i] = 1;
  }
}

void PooledLeastSquares::observe(const double* example) {
  ++open_rows_;
  for (Index i = kY; i < kX + settings_.measured; ++i) {
    if (std::isnan(shift_[i]) && !std::isnan(term_of(example, i))) {
      waiting_.insert(waiting_.end(), example, example + kFeatures + width_);
      return;
    }
  }
  accumulate(example);
}

void PooledLeastSquares::accumulate(const double* example) {
  centre(example, terms_, closed_.missing);
  for (Index i = 0; i < terms_.size(); ++i) {
    if (terms_[i] == 0) continue;
    open_.add(triangle_size(i), {terms_.data(), i + 1}, example[kWeight] * terms_[i]);
  }
}

void PooledLeastSquares::settle_waiting() {
  const Index stride = kFeatures + width_;
  for (Index i = kY; i < kX + settings_.measured; ++i) {
    if (!std::isnan(shift_[i])) continue;
    Vector values;
    for (Index at = 0; at < waiting_.size(); at += stride) {
      values.push_back(term_of(&waiting_[at], i));
    }
    shift_[i] = median_present(values);
  }
  for (Index at = 0; at < waiting_.size(); at += stride) accumulate(&waiting_[at]);
  waiting_.clear();
}

void PooledLeastSquares::close_tick() {
  if (open_rows_ == 0) return;
  if (!waiting_.empty()) settle_waiting();
  if (settings_.forgetting < 1) {
    for (double& sum : closed_.products) sum *= settings_.forgetting;
  }
  closed_.rows = closed_.rows * settings_.forgetting + open_rows_;
  open_.drain_into(closed_.products);
  open_rows_ = 0;
}

LinearModel PooledLeastSquares::fit() { return solve(closed_); }

// Fills in each column's mean and stand-in, and which columns vary.
void PooledLeastSquares::describe_columns(const Totals& totals, LinearModel& model) const {
  for (const Index j : order_) {
    const Index i = kX + j;
    const double mean = model.mean[j] = shift_[i] + totals.mean(i);
    model.fill[j] = totals.missing[i] > 0 ? shift_[i] : mean;
    const double noise = kConstant * totals.products[triangle_at(i, i)] +
                         (kRoundingSpread * mean) * (kRoundingSpread * mean) * totals.mass();
    if (totals.centred(i, i) > noise) model.varying.push_back(j);
  }
}

LinearModel PooledLeastSquares::solve(const Totals& totals) {
  LinearModel model;
  if (totals.rows == 0) return model;
  model.level = shift_[kY] + totals.mean(kY);
  model.resize(width_);
  describe_columns(totals, model);
  const ColumnOrder& varying = model.varying;

  const Index last = kX + settings_.last - 1;
  const bool from_last = settings_.last > 0 && (settings_.toward_last || settings_.ridge == 0);
  if (from_last) model.base = settings_.last;
  const double ridge = guarded_ridge(settings_.ridge, totals.rows, varying.size());
  Vector gram;
  Vector slope;
  Vector penalty;
  for (Index a = 0; a < varying.size(); ++a) {
    const Index i = kX + varying[a];
    for (Index b = 0; b <= a; ++b) gram.push_back(totals.centred(i, kX + varying[b]));
    slope.push_back(totals.centred(i, kY) - (from_last ? totals.centred(i, last) : 0));
    penalty.push_back(ridge * gram.back() / totals.rows);
  }
  solver_.solve(gram, penalty, slope);
  for (Index a = 0; a < varying.size(); ++a) model.coefficient[varying[a]] = slope[a];
  double squares = totals.centred(kY, kY);
  if (from_last) squares += totals.centred(last, last) - 2 * totals.centred(last, kY);
  const double spread = std::sqrt(std::max(0.0, squares) / totals.mass());
  model.reach = guarded_reach(spread, totals.rows, varying.size());
  return model;
}

void PooledLeastSquares::Totals::add(const Totals& other) {
  rows += other.rows;
  for (Index i = 0; i < products.size(); ++i) products[i] += other.products[i];
  for (Index i = 0; i < missing.size(); ++i) missing[i] = std::max(missing[i], other.missing[i]);
}

PooledLeastSquares::Totals PooledLeastSquares::sum_fold(const Examples& examples, Flags fold,
                                                        Index wanted, Workers& workers) const {
  Totals part = closed_;
  Vector example(examples.row_size());
  Vector terms(terms_.size());
  for (Index row = 0; row < fold.size(); ++row) {
    if (static_cast<Index>(fold[row]) != wanted || examples.weight[row] == 0) continue;
    examples.copy_row(row, example.data());
    centre(example.data(), terms, part.missing);
    for (Index i = 0; i < terms.size(); ++i) {
      const double factor = example[kWeight] * terms[i];
      double* sums = &part.products[triangle_size(i)];
      for (Index j = 0; factor != 0 && j <= i; ++j) sums[j] += factor * terms[j];
    }
    workers.checkpoint(static_cast<Index>(++part.rows));
  }
  return part;
}

std::vector<LinearModel> PooledLeastSquares::cross_fit(const Examples& examples, Flags fold,
                                                       Index folds, Workers& workers) {
  workers.run(1 + settings_.measured, fold.size(), [&](Index j) {
    const Values column = j == 0 ? examples.y : examples.x[j - 1];
    Vector values;
    for (Index row = 0; row < column.size(); ++row) {
      if (examples.weight[row] > 0) values.push_back(column[row]);
    }
    shift_[kY + j] = median_present(std::move(values));
  });
  std::vector<Totals> parts(folds);
  workers.run(folds, fold.size(),
              [&](Index f) { parts[f] = sum_fold(examples, fold, f + 1, workers); });

  std::vector<LinearModel> models;
  for (Index left_out = 0; left_out <= folds; ++left_out) {
    Totals total = closed_;
    for (Index f = 0; f < folds; ++f) {
      if (f != left_out) total.add(parts[f]);
    }
    models.push_back(solve(total));
    if (left_out == folds) closed_ = total;
  }
  return models;
}

void PooledLeastSquares::io(Archive& archive) {
  const auto fit_to = [this](Index width) {
    for (Vector* part : {&shift_, &closed_.missing}) part->resize(kX + width);
    closed_.products.resize(triangle_size(kX + width));
    open_.grow(triangle_size(kX + width));
  };
  Index stored_width = width_;
  archive.count(stored_width, width_);
  fit_to(stored_width);
  archive.number(closed_.rows);
  archive.number(open_rows_);
  for (Vector* part : {&shift_, &closed_.missing, &closed_.products}) {
    archive.fixed(*part);
  }
  open_.io(archive);
  archive.vector(waiting_);
  fit_to(width_);
  widen_rows(waiting_, kFeatures + stored_width, kFeatures + width_);
}

}  // namespace posl
