#include "core/learners/pooled_least_squares.h"

#include "core/base/median.h"

namespace posl {
namespace {

// A centred sum of squares this small, relative to the uncentred one, is rounding error.
constexpr double kConstant = 1e-12;
// Threads share out this many stretches of rows, so that no total depends on their number.
constexpr Index kStretches = 4;

}  // namespace

PooledLeastSquares::PooledLeastSquares(const LeastSquaresSettings& settings,
                                       const ColumnOrder& order)
    : settings_(settings),
      order_(order),
      width_(order.size()),
      shift_(kX + width_),
      leverage_(settings.guarded ? kX + settings.measured : 0),
      closed_{0, Vector(triangle_size(kX + width_)), Vector(kX + width_)},
      open_(triangle_size(kX + width_)),
      terms_(kX + width_) {
  require_intact(settings.measured <= width_ && settings.last <= settings.measured);
  std::fill_n(shift_.begin() + kY, 1 + settings.measured, kMissing);
}

double PooledLeastSquares::term_of(const double* example, Index term) {
  return term == kY ? example[kOutcome] : example[kFeatures + term - kX];
}

void PooledLeastSquares::centre(const double* example, Output terms, Vector& missing) const {
  terms[kOne] = 1;
  terms[kY] = example[kOutcome] - shift_[kY];
  static_assert(Index{kX} == Index{kFeatures});
  for (Index i = kX; i < terms.size(); ++i) {
    terms[i] = example[i] - shift_[i];
    if (!std::isnan(example[i])) continue;
    terms[i] = 0;
    missing[i] = 1;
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

void PooledLeastSquares::clear_tick() {
  open_rows_ = 0;
  open_ = StableSums(open_.size());
  waiting_.clear();
}

void PooledLeastSquares::join(const PooledLeastSquares& copy) {
  open_rows_ += copy.open_rows_;
  open_.add(copy.open_);
  waiting_.insert(waiting_.end(), copy.waiting_.begin(), copy.waiting_.end());
  leverage_.join(copy.leverage_);
  for (Index i = 0; i < terms_.size(); ++i) {
    closed_.missing[i] = std::max(closed_.missing[i], copy.closed_.missing[i]);
  }
}

void PooledLeastSquares::accumulate(const double* example) {
  centre(example, terms_, closed_.missing);
  const double weight = example[kWeight] * leverage_.factor(terms_);
  leverage_.widen(terms_);
  open_.add_products(terms_, weight);
}

// The shift is the lower median. It is one of the values, so a constant column centres to exactly
// 0.
void PooledLeastSquares::start_term(Index term, Vector values) {
  values.erase(std::remove_if(values.begin(), values.end(), [](double x) { return std::isnan(x); }),
               values.end());
  if (values.empty()) return;
  shift_[term] = lower_median(values);
  if (!settings_.guarded) return;
  for (double& value : values) value = std::abs(value - shift_[term]);
  leverage_.start(term, std::move(values));
}

void PooledLeastSquares::settle_waiting() {
  const Index stride = kFeatures + width_;
  for (Index i = kY; i < kX + settings_.measured; ++i) {
    if (!std::isnan(shift_[i])) continue;
    Vector values;
    for (Index at = 0; at < waiting_.size(); at += stride) {
      values.push_back(term_of(&waiting_[at], i));
    }
    start_term(i, std::move(values));
  }
  leverage_.count(closed_.rows + open_rows_);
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
  leverage_.close_tick();
  leverage_.count(closed_.rows);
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
    penalty.push_back(ridge * (settings_.unitless ? totals.mass() : gram.back()) / totals.rows);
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

// Each fold's rows wait until there are enough of them to add at once.
std::vector<PooledLeastSquares::Totals> PooledLeastSquares::sum_folds(const Examples& examples,
                                                                      Flags fold, Index folds,
                                                                      Index first, Index last,
                                                                      Workers& workers) const {
  const Index width = terms_.size();
  std::vector<Totals> parts(folds, closed_);
  States terms(folds, Vector(kRowsAtOnce * width));
  States weights(folds, Vector(kRowsAtOnce));
  ExampleReader reader(examples);
  for (Index row = first; row < last; ++row) {
    workers.checkpoint(row);
    if (examples.weight[row] == 0) continue;
    const Index f = checked_count(fold[row], 1, folds) - 1;
    const Index place = static_cast<Index>(parts[f].rows++) % kRowsAtOnce;
    const Output own(&terms[f][place * width], width);
    centre(reader.read(row), own, parts[f].missing);
    weights[f][place] = examples.weight[row] * leverage_.factor(own);
    if (place + 1 < kRowsAtOnce) continue;
    add_products(terms[f], weights[f].data(), parts[f].products.data());
    std::fill(weights[f].begin(), weights[f].end(), 0.0);
  }
  for (Index f = 0; f < folds; ++f)
    add_products(terms[f], weights[f].data(), parts[f].products.data());
  return parts;
}

std::vector<LinearModel> PooledLeastSquares::cross_fit(const Examples& examples, Flags fold,
                                                       Index folds, Workers& workers) {
  std::vector<Index> teaching;
  for (Index row = 0; row < fold.size(); ++row) {
    if (examples.weight[row] > 0) teaching.push_back(row);
  }
  workers.run(1 + settings_.measured, teaching.size(), [&](Index j) {
    const Values column = j == 0 ? examples.y : examples.x[j - 1];
    Vector values(teaching.size());
    for (Index i = 0; i < values.size(); ++i) values[i] = column[teaching[i]];
    start_term(kY + j, std::move(values));
  });
  leverage_.count(static_cast<double>(teaching.size()));
  std::vector<std::vector<Totals>> stretches(kStretches);
  workers.run(kStretches, fold.size(), [&](Index i) {
    stretches[i] = sum_folds(examples, fold, folds, i * fold.size() / kStretches,
                             (i + 1) * fold.size() / kStretches, workers);
  });
  std::vector<Totals>& parts = stretches[0];
  for (Index i = 1; i < kStretches; ++i) {
    for (Index f = 0; f < folds; ++f) parts[f].add(stretches[i][f]);
  }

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
  if (settings_.guarded) leverage_.io(archive);
  fit_to(width_);
  widen_rows(waiting_, kFeatures + stored_width, kFeatures + width_);
}

}  // namespace posl
