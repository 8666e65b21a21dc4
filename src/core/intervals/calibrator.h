// Turns the distribution of a subject's scores into thresholds, and learns how they fared.
#ifndef POSL_CORE_INTERVALS_CALIBRATOR_H
#define POSL_CORE_INTERVALS_CALIBRATOR_H

#include "core/base/registry.h"
#include "core/intervals/scores.h"

namespace posl {

// How one forecast fared.
struct Lesson {
  Values proposal;
  Values note;  // may be empty, and the present then stands in for the origin
  double score;
  double delay;  // the subject's rows from the origin up to this one; at least 1
};

// An object serves one subject. Its spec has the `chances` with which the score should stay below
// each threshold.
class Calibrator {
 public:
  virtual ~Calibrator() = default;

  // A proposal is the thresholds, then whatever learn() needs to know about them.
  virtual Index proposal_size() const = 0;
  // `scores` is not empty. Changes nothing that a later proposal depends on.
  virtual void propose(const Scores& scores, Output proposal) = 0;
  // What learn() must also know of the origin, since other outcomes may arrive in between.
  virtual Index note_size() const { return 0; }
  virtual void note(const Scores& /*scores*/, Output /*note*/) {}
  // `scores` does not have the outcome's score yet.
  virtual void learn(const Scores& /*scores*/, const Lesson& /*lesson*/) {}
  virtual void io(Archive& /*archive*/) {}
};

// The last argument names the vector instructions; see core/simd/dispatch.h.
using CalibratorRegistry = Registry<Calibrator, const std::string&>;

}  // namespace posl

#endif
