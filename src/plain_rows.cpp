// Reads a few rows that give no cause for any conversion, note or error, as most do when a fit
// serves a stream. Anything else is left to read_rows() in R, which gives the same rows for these.
#include <cmath>
#include <tuple>
#include <utility>

#include "core/panel/clock.h"
#include "parts.h"
#include "step_memory.h"

using namespace posl;

namespace {

using Shield = Rcpp::Shield<SEXP>;

// More rows make up for the time that R takes to start, and R sorts them faster.
constexpr R_xlen_t kMostRows = 256;

bool is_number(SEXP x) { return TYPEOF(x) == REALSXP || TYPEOF(x) == INTSXP; }

double number_at(SEXP x, R_xlen_t row) {
  if (TYPEOF(x) == REALSXP) return REAL(x)[row];
  return INTEGER(x)[row] == NA_INTEGER ? kMissing : INTEGER(x)[row];
}

bool is_ascii(SEXP text) {
  const std::string_view bytes = CHAR(text);
  return text != NA_STRING &&
         std::all_of(bytes.begin(), bytes.end(), [](unsigned char byte) { return byte < 0x80; });
}

// The only column of this name, if it is like the prototype; else NULL.
SEXP plain_column(SEXP data, SEXP name, SEXP prototype) {
  SEXP names = Rf_getAttrib(data, R_NamesSymbol);
  const SEXP* first = STRING_PTR_RO(names);
  const SEXP* end = first + Rf_xlength(names);
  if (std::count(first, end, name) != 1) return R_NilValue;
  SEXP x = VECTOR_ELT(data, std::find(first, end, name) - first);
  const bool text = TYPEOF(x) == STRSXP;
  const bool like = is_number(x) ? is_number(prototype)
                                 : (text || TYPEOF(x) == LGLSXP) && TYPEOF(x) == TYPEOF(prototype);
  if (!like || Rf_xlength(x) > kMostRows) return R_NilValue;
  if (text && !std::all_of(STRING_PTR_RO(x), STRING_PTR_RO(x) + Rf_xlength(x), is_ascii)) {
    return R_NilValue;
  }
  const Shield empty(Rf_allocVector(TYPEOF(prototype), 0));
  if (Rf_getAttrib(x, R_NamesSymbol) != R_NilValue || Rf_isArray(x) != 0) return R_NilValue;
  Rf_copyMostAttrib(x, empty);
  return R_compute_identical(empty, prototype, 0) != 0 ? x : R_NilValue;
}

// The key of each row, as subject_key() in R makes it; empty unless all ids are plain.
std::vector<std::string> keys_of(SEXP ids) {
  std::vector<std::string> keys;
  SEXP labels = Rf_isFactor(ids) != 0 ? Rf_getAttrib(ids, R_LevelsSymbol) : ids;
  for (R_xlen_t row = 0; row < Rf_xlength(ids); ++row) {
    const double id = is_number(ids) ? number_at(ids, row) : static_cast<double>(row + 1);
    if (!(std::abs(id) < 1e15) || id != std::floor(id) || TYPEOF(ids) == LGLSXP) return {};
    if (TYPEOF(labels) != STRSXP) {
      keys.push_back(std::to_string(static_cast<long long>(id)));
      continue;
    }
    if (id < 1 || id > static_cast<double>(Rf_xlength(labels))) return {};
    SEXP label = STRING_ELT(labels, static_cast<R_xlen_t>(id) - 1);
    if (!is_ascii(label)) return {};
    keys.emplace_back(CHAR(label));
  }
  return keys;
}

// The values at these rows, or missing ones if there are no rows to take.
SEXP take(SEXP x, const std::vector<int>& rows) {
  const Shield out(Rf_allocVector(TYPEOF(x), static_cast<R_xlen_t>(rows.size())));
  const bool absent = Rf_xlength(x) == 0;
  R_xlen_t i = 0;
  for (const int row : rows) {
    if (TYPEOF(x) == STRSXP) {
      SET_STRING_ELT(out, i++, absent ? NA_STRING : STRING_ELT(x, row - 1));
    } else if (TYPEOF(x) == REALSXP) {
      REAL(out)[i++] = absent ? NA_REAL : REAL(x)[row - 1];
    } else {
      INTEGER(out)[i++] = absent ? NA_INTEGER : as_flags(x)[row - 1];
    }
  }
  Rf_copyMostAttrib(x, out);
  return out;
}

class PlainRows {
 public:
  // `reader` is made by plain_reader() in R.
  PlainRows(SEXP data, SEXP reader)
      : data_(data), reader_(reader), rows_(Shield(Rf_shallow_duplicate(field(reader, "rows")))) {}

  SEXP rows() const { return rows_; }

  void set(const char* name, SEXP value) {
    const Shield held(value);
    const R_xlen_t at = place_in(rows_, name);
    require_intact(at < Rf_xlength(rows_));
    SET_VECTOR_ELT(rows_, at, held);
  }

  // Each of these reads its part of the rows, and says whether that was plain.
  bool read_index() {
    SEXP times = index_column("time");
    if (!is_number(times) || Rf_xlength(times) == 0) return false;
    const auto count = static_cast<Index>(Rf_xlength(times));
    const bool has_id = field(reader_, "id") != R_NilValue;
    const std::vector<std::string> own =
        has_id ? keys_of(index_column("id")) : std::vector<std::string>(count, "1");
    if (own.size() != count) return false;
    std::vector<std::tuple<double, int, int>> order;
    const std::vector<int> subject = number_subjects(own);
    for (Index row = 0; row < count; ++row) {
      order.emplace_back(number_at(times, row), subject[row], row + 1);
      if (!(std::abs(std::get<0>(order.back())) <= kLargest)) return false;
    }
    std::sort(order.begin(), order.end());
    for (const auto& [time, number, row] : order) {
      time_.push_back(time);
      subject_.push_back(number);
      row_.push_back(row);
    }
    set("time", copy_to_r(Values(time_)));
    set("subject", copy_to_r(subject_, INTSXP));
    set("row", copy_to_r(row_, INTSXP));
    set("given", Rf_ScalarInteger(static_cast<int>(count)));
    return true;
  }

  // Each row is to follow its subject's last. Ids of text can give cause for a note when new.
  bool follow_clocks(SEXP store, bool mixed_ids) const {
    const Records records(store, field(rows_, "keys"), as_index(field(reader_, "width")));
    Vector last;
    for (const Values state : records.states(Records::kClock, false)) {
      if (state.empty() && (mixed_ids || !as_flag(field(reader_, "numbered")))) return false;
      SubjectClock clock;
      load(clock, state);
      last.push_back(clock.last_time);
    }
    for (Index row = 0; row < time_.size(); ++row) {
      if (time_[row] <= std::exchange(last[subject_[row] - 1], time_[row])) return false;
    }
    return true;
  }

  // Those that are not `wanted` are missing.
  bool read_columns(Flags wanted) {
    SEXP prototypes = field(reader_, "prototypes");
    SEXP names = Rf_getAttrib(prototypes, R_NamesSymbol);
    const Shield columns(Rf_shallow_duplicate(prototypes));
    for (R_xlen_t j = 0; j < Rf_xlength(columns); ++j) {
      SEXP x = VECTOR_ELT(prototypes, j);
      if (checked_at(wanted, j) != 0) {
        x = plain_column(data_, STRING_ELT(names, j), x);
        if (static_cast<Index>(Rf_xlength(x)) != row_.size()) return false;
      }
      SET_VECTOR_ELT(columns, j, take(x, row_));
    }
    set("columns", columns);
    return true;
  }

  // Outcomes that are columns. They are withheld unless they are to be `learned`.
  bool read_outcomes(bool learned) {
    SEXP outcomes = field(reader_, "outcomes");
    if (learned && outcomes == R_NilValue) return true;
    const Range range = as_range(field(reader_, "range"));
    const std::vector<Index> places = as_places(outcomes);
    States y(as_index(field(reader_, "outcome_count")), Vector(row_.size(), kMissing));
    for (Index k = 0; learned && k < y.size(); ++k) {
      SEXP column = element(field(rows_, "columns"), checked_at(places, k));
      for (Index row = 0; row < row_.size(); ++row) {
        const double value = y[k][row] = number_at(column, row);
        if (!(std::abs(value) <= kLargest) || range.nearest(value) != value) return false;
      }
    }
    set("y", to_r(y));
    set("weight", to_r(States(y.size(), Vector(row_.size(), learned ? 1 : 0))));
    return true;
  }

 private:
  SEXP index_column(const char* name) const {
    SEXP one = field(reader_, name);
    return plain_column(data_, STRING_ELT(Rf_getAttrib(one, R_NamesSymbol), 0), element(one, 0));
  }

  // In the order of order_keys() in R.
  std::vector<int> number_subjects(const std::vector<std::string>& own) {
    const auto before = [](const std::string& a, const std::string& b) {
      return a.size() != b.size() ? a.size() < b.size() : a < b;
    };
    std::vector<std::string> keys = own;
    std::sort(keys.begin(), keys.end(), before);
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
    set("keys", Rcpp::wrap(keys));
    std::vector<int> subject;
    subject.reserve(own.size());
    for (const std::string& key : own) {
      subject.push_back(1 +
                        (std::lower_bound(keys.begin(), keys.end(), key, before) - keys.begin()));
    }
    return subject;
  }

  SEXP data_;
  SEXP reader_;
  Rcpp::RObject rows_;
  Vector time_;
  std::vector<int> subject_;
  std::vector<int> row_;
};

}  // namespace

// The rows, or NULL. Those of `learned` rows lack their outcomes if these are not columns.
// [[Rcpp::export(rng = false)]]
SEXP core_plain_rows(SEXP data, SEXP reader, SEXP state, SEXP trouble, bool learned) {
  if (reader == R_NilValue || TYPEOF(data) != VECSXP || Rf_inherits(data, "data.frame") == 0 ||
      Rf_inherits(data, "tbl_ts") != 0 || TYPEOF(Rf_getAttrib(data, R_NamesSymbol)) != STRSXP) {
    return R_NilValue;
  }
  SEXP panel = field(state, "panel");
  const bool mixed_ids = as_flag(field(panel, "mixed_ids"));
  PlainRows plain(data, reader);
  if (!plain.read_index() || !plain.follow_clocks(field(state, "subjects"), mixed_ids) ||
      !plain.read_columns(as_flags(field(reader, learned ? "learned" : "forecast"))) ||
      !plain.read_outcomes(learned)) {
    return R_NilValue;
  }
  plain.set("trouble", trouble);
  plain.set("mixed_ids", Rf_ScalarLogical(static_cast<int>(mixed_ids)));
  plain.set("experienced", Rf_ScalarLogical(static_cast<int>(as_number(field(panel, "tick")) > 0)));
  return plain.rows();
}
