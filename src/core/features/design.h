// Makes the columns of a design from a block's summaries and variables.
//
// Those are its registers: first the summaries, then the variables that are given, then one for
// each program.
#ifndef POSL_CORE_FEATURES_DESIGN_H
#define POSL_CORE_FEATURES_DESIGN_H

#include "core/base/archive.h"
#include "core/base/sheet.h"

namespace posl {

// Arithmetic in postfix order. A code that is not one of these is a register, from 1.
enum Operation : int { kAdd = -1, kSubtract = -2, kMultiply = -3, kDivide = -4, kRoot = -5 };
using Program = std::vector<int>;

// What a row may or may not meet.
struct Condition {
  enum class Test : int { kAlways, kMissing, kOne, kLevel };

  Test test;
  std::vector<Index> of;  // registers, of which any may meet it; for a level, one of the codes
  int level;
};

// A column is the product of some registers, or 1, where its condition is met, and 0 elsewhere.
struct Recipe {
  std::vector<Index> factors;
  Condition condition;
};

struct DesignPlan {
  std::vector<Program> programs;
  std::vector<Index> current;  // the registers of covariates that belong to the row itself
  std::vector<Recipe> columns;
  std::vector<Condition> watched;  // those that would add a column

  // With a value for each row of the call.
  Columns summaries;  // empty where the core makes it
  Columns given;
  std::vector<Flags> codes;  // the levels of each factor
};

class Registers {
 public:
  // `summaries` are the core's, for the sheet's rows from `first`. The rows in which a program
  // gives no usable number, though it had all its summaries, are added to `not_finite`, from 1.
  Registers(const DesignPlan& plan, const Columns& summaries, Index first, Sheet& sheet,
            std::vector<std::vector<int>>& not_finite);

  Values at(Index place) const;
  const Columns& all() const { return values_; }

  // The conditions go on to see the old values.
  void replace(Index place, Values values) { checked_at(replaced_, place) = values; }

  // The first row that meets it, or the number of rows.
  Index first_row(const Condition& condition) const;

  Values column(const Recipe& recipe) const;

 private:
  Values compute(const Program& program) const;
  Values usable(Values x, const Program& program, std::vector<int>& not_finite) const;
  Values met(const Condition& condition) const;

  const DesignPlan& plan_;
  Index first_;
  Sheet& sheet_;
  Columns values_;
  Columns replaced_;
};

}  // namespace posl

#endif
