// What a subject, or a group of subjects, has learned under a rule.
//
// A risk rule pools by adding sums; any other rule, by blending weights. The stage in pooled.cpp
// sees neither: a group shows it a view, which it hands to a subject.
#ifndef POSL_CORE_POOLING_POOLED_RULE_H
#define POSL_CORE_POOLING_POOLED_RULE_H

#include "core/pooling/shared_sums.h"
#include "core/pooling/workspace.h"

namespace posl {

class GroupRule {
 public:
  virtual ~GroupRule() = default;

  // Closes the open tick if `tick` is a later one. `stamp` is its time, and must not decrease.
  virtual void move_to(double tick, double stamp) = 0;
  // Adds the workspace's row to the open tick. The order within a tick must not matter.
  virtual void add(Workspace& workspace, double outcome, double weight) = 0;
  // Of the closed ticks. A view starts with the number of rows, and ends with the weights for the
  // workspace's row or, without `for_row`, for a row in which nobody sleeps.
  virtual void view(Workspace& workspace, bool for_row, Output out) = 0;
  virtual void io(Archive& archive) = 0;
  // Goes over to a setup that differs only in having more candidates; see widen.h.
  virtual void widen(const PooledSetup& wider) = 0;
  // The sums of a risk rule, which the caller may change; null for any other rule.
  virtual SharedSums* open_sums() { return nullptr; }
};

class SubjectRule {
 public:
  virtual ~SubjectRule() = default;

  // Learns from the workspace's row.
  virtual void add(Workspace& workspace, double outcome, double weight) = 0;
  // The weights for the workspace's row under each strength. `by_strength` holds the last ones.
  virtual void weigh(Workspace& workspace, Values view, Output by_strength) = 0;
  virtual void io(Archive& archive) = 0;
  virtual void widen(const PooledSetup& wider) = 0;
};

// Makes one rule's parts for groups and for subjects.
class PooledRule {
 public:
  virtual ~PooledRule() = default;

  virtual std::unique_ptr<GroupRule> group() const = 0;
  virtual std::unique_ptr<SubjectRule> subject() const = 0;
  virtual Index view_size() const = 0;
};

std::unique_ptr<PooledRule> pooled_risk_rule(const PooledSetup& setup);
std::unique_ptr<PooledRule> pooled_online_rule(const PooledSetup& setup);

inline std::unique_ptr<PooledRule> pooled_rule(const PooledSetup& setup) {
  return RiskRuleRegistry::has(setup.settings.rule.name) ? pooled_risk_rule(setup)
                                                         : pooled_online_rule(setup);
}

}  // namespace posl

#endif
