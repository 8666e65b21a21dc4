// Follows one subject's readings of one variable: their scale, their range, and which are wild.
//
// A reading is wild if it lies beyond all of the subject's earlier ones by several times their
// range. The nearest end of that range then stands in for it. Each wild reading widens the range,
// so peaks that recur soon pass. A second one on the same side is a true shift, and passes at once.
#ifndef POSL_CORE_GUARD_TRACK_H
#define POSL_CORE_GUARD_TRACK_H

#include "core/guard/population.h"
#include "core/guard/running_scale.h"

namespace posl {

struct Verdict {
  double clean;        // the reading, or what stands in for it
  bool wild = false;   // then `clean` is not the reading
  bool fresh = false;  // whether means of the readings before this one are of no more use
  Index earlier = 0;   // if not 0, the reading this many back has only now shown itself as wild
};

class Track {
 public:
  // The first readings have too little before them to be judged as they come. Up to this many are
  // kept, and each is judged again by all the others.
  static constexpr Index kEarly = 10;

  bool empty() const { return readings_ == 0; }
  bool is_early() const { return readings_ < kEarly; }
  double level() const { return last_; }
  // Takes up what the population has learned, if it had too little to say at the last reading.
  void catch_up(const ReadingPopulation& population);
  // Missing before the first reading, or while no subject has had any but zeros.
  double scale() const;

  // The same over a longer time, so that it tells subjects apart but hardly calm times from rough.
  double usual_scale() const { return usual_; }

  // What add() would put in the reading's place. A `covariate` is wild only if it also lies far
  // beyond the population's readings, since a new dose or setting is often a common one.
  Verdict judge(double reading, const ReadingPopulation& population, bool covariate) const;
  // Without `guarded`, every reading is taken as it is.
  Verdict add(double reading, ReadingPopulation& population, bool covariate, bool guarded);

  // The range of values that the series could plausibly reach within some steps.
  std::array<double, 2> corridor(double steps) const;

  void io(Archive& archive);

 private:
  void expect(const ReadingPopulation& population);
  double reach() const;
  double absorb(double value, const ReadingPopulation& population);
  bool settles_jump(double reading);
  Index drop_early_outlier(const ReadingPopulation& population);

  double readings_ = 0;
  double last_ = kMissing;  // clean
  double size_ = 0;         // the largest of the early readings
  // The changes that the population expects of that size, and 1 if it has enough to go by.
  double guess_ = kMissing;
  double trusted_ = 0;
  double low_ = kInfinity;  // of the clean readings, slowly closing in on the latest
  double high_ = -kInfinity;
  double allowance_ = 0;  // what wild readings have added to the reach
  double growth_ = 0;     // a moving mean of the log ratio of one reading to the last
  double usual_ = kMissing;
  // If the last reading was a jump, the reading before it and the reading itself; else missing.
  double jump_from_ = kMissing;
  double jump_to_ = kMissing;
  RunningScale scale_;
  Vector early_;
};

}  // namespace posl

#endif
