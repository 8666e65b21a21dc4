// Shares out a block's rows by subject, for the stages in which subjects are independent.
//
// A block is in time order, so one subject's rows lie far apart, and reading them alone would miss
// the cache at each. So a thread takes a lot of neighbouring subjects through their rows together.
#ifndef POSL_CORE_PANEL_SUBJECT_LOTS_H
#define POSL_CORE_PANEL_SUBJECT_LOTS_H

#include "core/base/archive.h"
#include "core/base/workers.h"

namespace posl {

class Lots {
 public:
  // The rows of some subjects.
  class Lot {
   public:
    // Calls visit(subject, row) in time order. The subject counts from 0.
    template <typename Visit>
    void each(const Visit& visit) const {
      Index done = 0;
      for (const Run run : runs_) {
        for (Index row = run.first; row < run.end; ++row) {
          visit(static_cast<Index>(subject_[row] - 1), row);
          if (++done % kRowsBetweenChecks == 0) Workers::checkpoint_here();
        }
      }
    }

   private:
    friend class Lots;

    static constexpr Index kRowsBetweenChecks = 64;

    struct Run {
      Index first;
      Index end;
    };

    Flags subject_;
    std::vector<Run> runs_;
  };

  // `subject` numbers each row's subject from 1 to `subjects`. There are at least `least` lots, as
  // far as the subjects go.
  Lots(Flags subject, Index subjects, Index least);

  Index size() const { return lots_.size(); }
  const Lot& operator[](Index i) const { return lots_[i]; }

  // A row costs as much as `cost` rows of the cheapest stage.
  void run(Workers& workers, Index cost, const std::function<void(const Lot&)>& task) const {
    workers.run(lots_.size(), cost * rows_, [&](Index i) { task(lots_[i]); });
  }

 private:
  Index rows_;
  std::vector<Lot> lots_;
};

}  // namespace posl

#endif
