// What a subject, or a group of subjects, has learned under a rule.
//
// A risk rule pools by adding sums; any other rule, by blending weights. The stage in pooled.cpp
// sees neither: a group shows it a view, which it hands to a subject.
#ifndef POSL_CORE_POOLING_ACCOUNT_H
#define POSL_CORE_POOLING_ACCOUNT_H

#include "core/pooling/desk.h"
#include "core/pooling/shared_ledger.h"

namespace posl {

class GroupAccount {
 public:
  virtual ~GroupAccount() = default;

  // Closes the open tick if `tick` is a later one. `stamp` is its time, and must not decrease.
  virtual void move_to(double tick, double stamp) = 0;
  // Adds the desk's row to the open tick. The order within a tick must not matter.
  virtual void add(Desk& desk, double outcome, double weight) = 0;
  // Of the closed ticks. A view starts with the number of rows, and ends with the weights for the
  // desk's row or, without `for_row`, for a row in which nobody sleeps.
  virtual void view(Desk& desk, bool for_row, Output out) = 0;
  virtual void io(Archive& archive) = 0;
  // The sums of a risk rule, which the caller may change; null for any other rule.
  virtual SharedLedger* open_ledger() { return nullptr; }
};

class SubjectAccount {
 public:
  virtual ~SubjectAccount() = default;

  // Learns from the desk's row.
  virtual void add(Desk& desk, double outcome, double weight) = 0;
  // The weights for the desk's row under each strength. `arms` holds the last ones.
  virtual void weigh(Desk& desk, Values view, Output arms) = 0;
  virtual void io(Archive& archive) = 0;
};

// Makes the accounts of one rule.
class Accounts {
 public:
  virtual ~Accounts() = default;

  virtual std::unique_ptr<GroupAccount> group() const = 0;
  virtual std::unique_ptr<SubjectAccount> subject() const = 0;
  virtual Index view_size() const = 0;
};

std::unique_ptr<Accounts> risk_accounts(const PooledSetup& setup);
std::unique_ptr<Accounts> online_accounts(const PooledSetup& setup);

}  // namespace posl

#endif
