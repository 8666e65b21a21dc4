// The pinball loss, for loops over so many rows that a virtual call for each would show.
#ifndef POSL_CORE_LOSS_PINBALL_H
#define POSL_CORE_LOSS_PINBALL_H

namespace posl {

// Signs of errors are unpredictable, so it has no branch.
inline double pinball_gradient(double forecast, double outcome, double tau) {
  return static_cast<int>(outcome < forecast) - tau;
}

inline double pinball_loss(double forecast, double outcome, double tau) {
  return pinball_gradient(forecast, outcome, tau) * (forecast - outcome);
}

}  // namespace posl

#endif
