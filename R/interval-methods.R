#' Calibrated intervals
#'
#' Quantiles that are fitted to minimise a loss need not cover as often as they claim. These methods
#' widen or narrow them, by the scores that earlier forecasts had. An interval starts from the two
#' quantiles of the loss that are nearest its ends, or from the point forecast if there are none. A
#' row's score is how far its outcome fell outside that, or, as a negative number, inside.
#'
#' For streams, in [posl()] and [mixture()], each subject and horizon has intervals of its own. A
#' short series borrows the population's scores, scaled to its own errors.
#'
#' * `interval_aci()`: adaptive conformal inference. After a miss it asks for a higher quantile of
#'   the scores, and after a hit for a lower one, so that the long-run coverage is `level`.
#' * `interval_agaci()`: runs that for several step sizes, and combines their thresholds by BOA.
#' * `interval_dtaci()`: runs that for several step sizes, and follows those that did best lately.
#'
#' At horizon `h`, or under as long a delay, one surprise causes up to `h` misses. So each counts as
#' `1 / h` of one, and the subject borrows `h` times as many scores.
#'
#' In [posl()], the width also follows the time since the subject's last outcome. How much a longer
#' gap widens it is learned from the errors of all subjects.
#'
#' For independent rows, in [super_learner()]:
#'
#' * `interval_split()`: split conformal. The ensemble that was fitted without the first fold gives
#'   the interval, and that fold the scores.
#' * `interval_cv_plus()`: CV+. Each row's score is added to the forecast of the ensemble that was
#'   fitted without it. It uses all the rows, and tends to cover a little more than `level`.
#'
#' The bounds come from `fitted()` and `predict()` with `type = "interval"`, and from `forecast()`.
#' A higher level's interval contains a lower one's. While there are too few scores, an interval is
#' infinite; in a stream, one that starts from two quantiles is then those quantiles.
#'
#' @param level Numbers between 0 and 1. `NULL` is the level of each pair of the loss's quantiles
#'   that lie symmetrically about the median, or 0.9 if there is none.
#' @param gamma A positive number, or several for `interval_agaci()` and `interval_dtaci()`: the
#'   step size.
#' @param ... Must be empty.
#' @param window A whole number: how many of its latest scores a subject keeps.
#' @param strength A number of at least 0: how many scores' worth it borrows from the population.
#' @return Intervals for the `intervals` argument of [posl()], [mixture()] or [super_learner()].
#' @seealso [score_fit()] for their coverage, and `vignette("quantiles", package = "posl")`.
#' @export
#' @examples
#' spots <- data.frame(n = as.numeric(sunspot.month))
#' fit <- posl(n ~ lags(n, 1:3), spots, intervals = interval_aci(c(0.8, 0.95)))
#' score_fit(fit)
#' forecast(fit)
interval_aci <- function(level = NULL, gamma = 0.005, ..., window = 500, strength = 200) {
  check_number(gamma, "gamma")
  stream_intervals("aci", level, gamma, window, strength, ...)
}

#' @rdname interval_aci
#' @export
interval_agaci <- function(level = NULL, gamma = 0.001 * 2^(0:7), ..., window = 500,
                           strength = 200) {
  stream_intervals("agaci", level, gamma, window, strength, ...)
}

#' @rdname interval_aci
#' @export
interval_dtaci <- function(level = NULL, gamma = 0.001 * 2^(0:7), ..., window = 500,
                           strength = 200) {
  stream_intervals("dtaci", level, gamma, window, strength, ...)
}

#' @rdname interval_aci
#' @export
interval_split <- function(level = NULL) new_intervals("split", level, stream = FALSE)

#' @rdname interval_aci
#' @export
interval_cv_plus <- function(level = NULL) new_intervals("cv_plus", level, stream = FALSE)

stream_intervals <- function(name, level, gamma, window, strength, ...) {
  check_no_dots(...)
  new_intervals(
    name, level,
    stream = TRUE, gamma = check_numbers(gamma, "gamma", min = 0, max = 1, open = "min"),
    window = check_count(window, "window", max = 1e6),
    strength = check_number(strength, "strength", min = 0)
  )
}

new_intervals <- function(name, level, ...) {
  if (!is.null(level)) {
    level <- sort(check_numbers(level, "level", min = 0, max = 1, open = c("min", "max")))
  }
  new_part("posl_intervals", name, sprintf("interval_%s()", name), level = level, ...)
}

# Settles the levels, and the `lower` and `upper` quantile that each starts from.
bind_intervals <- function(intervals, loss, stream) {
  if (is.null(intervals)) {
    return(NULL)
  }
  check_part(intervals, "intervals", "posl_intervals", "interval_aci()")
  if (intervals$stream != stream) {
    stop_posl(
      "unsupported",
      sprintf("%s is for %s.", intervals$label, if (stream) "independent rows" else "streams"),
      if (stream) "Use `interval_aci()`." else "Use `interval_cv_plus()` or `interval_split()`.",
      argument = "intervals"
    )
  }
  tau <- loss$tau %||% 0.5
  paired <- paired_levels(tau)
  intervals$level <- intervals$level %||% if (length(paired) > 0) paired else 0.9
  nearest <- function(wanted) vapply(wanted, function(end) which.min(abs(tau - end)), 0L)
  intervals$range <- loss[["range"]]
  intervals$lower <- nearest((1 - intervals$level) / 2)
  intervals$upper <- nearest((1 + intervals$level) / 2)
  intervals
}

# The levels of the pairs of quantiles that lie symmetrically about the median.
paired_levels <- function(tau) {
  tau <- round(as.double(tau), 10)
  sort(round(1 - 2 * tau[tau > 0 & tau < 0.5 & round(1 - tau, 10) %in% tau], 10))
}

bound_names <- function(intervals) {
  sprintf(c("lower_%s", "upper_%s"), rep(round(100 * as.double(intervals$level), 8), each = 2))
}

wants_interval <- function(type, intervals) {
  wanted <- check_choice(type, "type", c("response", "interval")) == "interval"
  if (wanted && is.null(intervals)) {
    stop_posl(
      "unsupported", "The fit has no intervals.", "Fit it with the argument `intervals`.",
      argument = "type"
    )
  }
  wanted
}

# For each level, how far each outcome lies outside its pair of `forecasts`.
conformity_scores <- function(intervals, forecasts, y) {
  Map(
    function(lower, upper) pmax(lower - y, y - upper), forecasts[intervals$lower],
    forecasts[intervals$upper]
  )
}

# The named columns of bounds; see nest_bounds() in the core.
nested_bounds <- function(intervals, lower, upper) {
  bounds <- core_nested_bounds(c(rbind(lower, upper)))
  stats::setNames(lapply(bounds, clamp, intervals[["range"]]), bound_names(intervals))
}
