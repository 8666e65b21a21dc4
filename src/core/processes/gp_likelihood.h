#ifndef POSL_CORE_PROCESSES_GP_LIKELIHOOD_H
#define POSL_CORE_PROCESSES_GP_LIKELIHOOD_H

#include "core/processes/gp_covariance.h"
#include "core/processes/process.h"

namespace posl {

// The log marginal likelihood of independent sequences, and its gradient in the free parameters.
// It is minus infinity where the covariance cannot be factored.
double gp_likelihood(const GpCovariance& covariance, const Sequences& sequences, Vector& gradient,
                     Workers& workers);

}  // namespace posl

#endif
