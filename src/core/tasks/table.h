// From the rows of a long table to an array of models by levels by tasks.
#ifndef POSL_CORE_TASKS_TABLE_H
#define POSL_CORE_TASKS_TABLE_H

#include "core/base/view.h"

namespace posl {

// Places count from 1.
struct LongRows {
  Flags task;
  Flags level;
  Flags model;
  Values value;  // never missing
};

struct TableShape {
  Index tasks;
  Index levels;
  Index models;
};

// Rows count from 1.
struct Spread {
  std::vector<int> repeated;  // the rows whose place an earlier one had taken
  std::vector<int> crossed;   // the rows whose value moved when each forecast was put in order
};

Spread spread_rows(const LongRows& rows, TableShape shape, Output x);

}  // namespace posl

#endif
