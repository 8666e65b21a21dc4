#' Limits
#'
#' The limits lie well above real use. A call that passes one is refused with a `posl_error_limit`
#' before its memory is taken.
#'
#' | What | At most |
#' |---|---|
#' | Experts, or a table's models | 100,000; 2,000 for convex, non-negative and ridge weights |
#' | Learners and ensembles in a fit | 500 |
#' | Outcomes | 100; 30 for [lrn_mtgp()] |
#' | Quantiles, and levels of intervals | 1,000 |
#' | Horizon | 1,000 |
#' | Distinct horizons in a table of forecasts | 1,000 |
#' | Outcomes times horizons times quantiles | 100,000 |
#' | A lag, or the length of a rolling window | 10,000 |
#' | Lags and summaries | 1,000 |
#' | Columns that the formulas make, with one for each level of a factor | 1,000 |
#' | A Gaussian process's `window`, times the outcomes for [lrn_mtgp()] | 1,000 |
#' | States of [lrn_dlm()] | 50 |
#' | Folds of [super_learner()] with `outer = TRUE` | 1,000 |
#' | Steps of [forecast()][forecast.posl_fit] | 1,000,000, and 1e8 for all subjects together |
#' | Numbers that one call computes and holds, or keeps for its subjects | 1e10, which is 80 GB |
#' | Simulated values | 2e9 |
#'
#' A call's results are its rows times outcomes, horizons and quantiles, times the learners or
#' experts if their weights are kept. They may pass 2^31 numbers, but R allows no more rows than
#' that. A number beyond 1e70 in size counts as not finite.
#'
#' @name posl_limits
#' @seealso [posl_conditions]
#' @examples
#' nile <- data.frame(flow = as.numeric(Nile))
#' tryCatch(posl(flow ~ lags(flow, 1:1e9), nile), posl_error_limit = conditionMessage)
NULL

max_outputs <- 1e5
max_numbers <- 1e10

check_limit <- function(size, limit, what, mend = NULL) {
  if (size > limit) {
    stop_posl("limit", sprintf("%s is %.0f; the limit is %.0f.", what, size, limit), mend)
  }
}

# `sizes` multiply to a count of numbers, which can be too large for an integer.
check_memory <- function(sizes, what, mend) {
  check_limit(prod(as.double(sizes)), max_numbers, paste("The count of numbers in", what), mend)
}

# As kLargest in the core.
largest_value <- 1e70

max_look_back <- 10000
