#include "core/features/design.h"

#include <cmath>
#include <functional>

namespace posl {
namespace {

template <typename Operator>
Values apply(Values a, Values b, Sheet& sheet, Operator operation) {
  return sheet.of([&](Index row) { return operation(a[row], b[row]); });
}

Values operate(int operation, Values a, Values b, Sheet& sheet) {
  switch (operation) {
    case kAdd:
      return apply(a, b, sheet, std::plus<>());
    case kSubtract:
      return apply(a, b, sheet, std::minus<>());
    case kMultiply:
      return apply(a, b, sheet, std::multiplies<>());
    default:
      return apply(a, b, sheet, std::divides<>());
  }
}

Values pop(std::vector<Values>& stack) {
  require_intact(!stack.empty());
  const Values top = stack.back();
  stack.pop_back();
  return top;
}

bool meets(Condition::Test test, double value) {
  return test == Condition::Test::kMissing ? std::isnan(value) : value == 1;
}

}  // namespace

Registers::Registers(const DesignPlan& plan, const Columns& summaries, Index first, Sheet& sheet,
                     std::vector<std::vector<int>>& not_finite)
    : plan_(plan), first_(first), sheet_(sheet), values_(summaries) {
  for (Index j = 0; j < plan.summaries.width(); ++j) {
    if (plan.summaries[j].empty()) continue;
    checked_at(values_, j) = plan.summaries[j].slice(first, sheet.rows());
  }
  for (const Values given : plan.given) values_.add(given.slice(first, sheet.rows()));
  not_finite.resize(plan.programs.size());
  for (Index i = 0; i < plan.programs.size(); ++i) {
    values_.add(usable(compute(plan.programs[i]), plan.programs[i], not_finite[i]));
  }
  replaced_ = values_;
}

Values Registers::at(Index place) const {
  const Values values = checked_at(values_, place);
  require_intact(values.size() == sheet_.rows());
  return values;
}

Values Registers::compute(const Program& program) const {
  std::vector<Values> stack;
  for (const int code : program) {
    if (code > 0) {
      stack.push_back(at(code - 1));
      continue;
    }
    const Values last = pop(stack);
    if (code == kRoot) {
      stack.emplace_back(sheet_.of([last](Index row) { return std::sqrt(last[row]); }));
    } else {
      stack.push_back(operate(code, pop(stack), last, sheet_));
    }
  }
  return pop(stack);
}

Values Registers::usable(Values x, const Program& program, std::vector<int>& not_finite) const {
  const auto is_unusable = [x](Index row) { return !(std::abs(x[row]) <= kLargest); };
  return sheet_.replaced(x, is_unusable, [&](Index row) {
    const auto lacks = [&](int code) { return code > 0 && std::isnan(values_[code - 1][row]); };
    if (std::none_of(program.begin(), program.end(), lacks)) {
      not_finite.push_back(static_cast<int>(first_ + row + 1));
    }
    return kMissing;
  });
}

Index Registers::first_row(const Condition& condition) const {
  Index first = sheet_.rows();
  for (const Index place : condition.of) {
    const Values values = at(place);
    first = std::find_if(values.begin(), values.begin() + first,
                         [&](double value) { return meets(condition.test, value); }) -
            values.begin();
  }
  return first;
}

Values Registers::met(const Condition& condition) const {
  if (condition.test == Condition::Test::kLevel) {
    const Flags code =
        checked_at(plan_.codes, checked_at(condition.of, 0)).slice(first_, sheet_.rows());
    return sheet_.of([&](Index row) { return code[row] == condition.level ? 1 : 0; });
  }
  const Output flags = sheet_.filled(0);
  for (const Index place : condition.of) {
    const Values values = at(place);
    for (Index row = 0; row < flags.size(); ++row) {
      if (meets(condition.test, values[row])) flags[row] = 1;
    }
  }
  return flags;
}

Values Registers::column(const Recipe& recipe) const {
  Values product;
  for (const Index place : recipe.factors) {
    const Values factor = checked_at(replaced_, place);
    require_intact(factor.size() == sheet_.rows());
    product = product.empty() ? factor : operate(kMultiply, product, factor, sheet_);
  }
  if (recipe.condition.test == Condition::Test::kAlways) {
    require_intact(!product.empty());
    return product;
  }
  const Values flags = met(recipe.condition);
  if (product.empty()) return flags;
  return sheet_.of([&](Index row) { return flags[row] != 0 ? product[row] : 0; });
}

}  // namespace posl
