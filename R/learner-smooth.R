#' Learners of trends, seasons and intermittent demand
#'
#' On monthly airline passengers, `lrn_smooth()` finds the rising trend and the summer peak that
#' grows with it, while `lrn_seasonal()` repeats the same month of the year before. All three
#' learners read only the subject's own outcomes, once, and have nothing to tune.
#'
#' `lrn_smooth()` is exponential smoothing. It runs 36 filters side by side, with slow and fast
#' levels and with no trend, a damped trend or a straight one. With a `period` it runs them again
#' after taking out additive and multiplicative seasons that change at three speeds. The forecast
#' is their mean, weighted by their recent errors, so a season that does not help gets no weight.
#' It uses the two shortest periods of at least 2, both together and the shorter alone.
#' In a period of more than 366 steps, or 100 for
#' the shorter of two, neighbouring steps share a seasonal effect. A negative outcome ends the
#' subject's multiplicative seasons. A trend is followed for at most ten times as long as the
#' subject has been seen.
#'
#' `lrn_seasonal()` is the seasonal naive forecast: the latest outcome at the same point of the
#' season. It takes the longest period that has such an outcome and is a multiple of the shortest,
#' and else the last outcome. So it repeats last week for half-hourly and for daily data.
#'
#' `lrn_intermittent()` is for outcomes that are mostly zero, such as the sales of a spare part. It
#' forecasts the chance of a demand times its size, smooths both at several rates, and weights
#' those by their squared errors. Its forecast is the same at all horizons, and has no season.
#'
#' The point of the season follows from a row's time, so a missing row or outcome does not shift
#' it. In a fit with neither `step` nor a period, rows are counted instead. Rows of weight 0 are
#' skipped, and other row weights are ignored. Each learner is the same in either role of the
#' library, and gives the population's forecast until the subject has an outcome. In [lrn_window()]
#' it runs afresh through the subject's window at each move, which takes longer in proportion.
#'
#' @param period `NULL` for the `period` of the fit, or the lengths of the seasons in steps, such as
#'   12, 52.18 or `c(48, 336)`. Use 1 for no season.
#' @inherit lrn_mean return
#' @references
#' Gardner, E. S. and McKenzie, E. (1985). Forecasting trends in time series. *Management Science*,
#' 31(10), 1237-1246.
#'
#' Teunter, R. H., Syntetos, A. A. and Babai, M. Z. (2011). Intermittent demand: linking forecasting
#' to inventory obsolescence. *European Journal of Operational Research*, 214(3), 606-615.
#' @family learners
#' @export
#' @examples
#' air <- data.frame(month = 1:144, passengers = as.numeric(AirPassengers))
#' fit <- posl(passengers ~ 1, air,
#'   time = "month", period = 12,
#'   historical = list(), individual = list(lrn_smooth(), lrn_seasonal())
#' )
#' risk(fit)
#' forecast(fit, h = 12)
#'
#' parts <- data.frame(sold = c(0, 0, 3, 0, 0, 0, 1, 0, 2, 0, 0, 0, 0, 4, 0))
#' forecast(posl(sold ~ 1, parts, historical = list(), individual = lrn_intermittent()))
lrn_smooth <- function(period = NULL) series_learner("smooth", period)

#' @rdname lrn_smooth
#' @export
lrn_seasonal <- function(period = NULL) series_learner("seasonal", period)

#' @rdname lrn_smooth
#' @export
lrn_intermittent <- function(period = NULL) series_learner("intermittent", period)

# See src/core/smoothing/. Only lrn_window() uses the schedule.
series_learner <- function(name, period) {
  if (!is.null(period)) period <- check_numbers(period, "period", min = 1)
  shown <- if (length(period) > 0) {
    paste("period =", deparse1(signif(period, 7)))
  }
  learner_part(
    "posl_learner_series", name, name, sprintf("lrn_%s(%s)", name, shown %||% ""), ~1,
    new_schedule(NULL, growth = 0.01),
    follows_time = TRUE, tracks = TRUE, period = period
  )
}

settle_series <- function(learner, setting) {
  replace(learner, "fit_period", list(setting[["period"]]))
}

# The fit's period is in steps of its grid, so it says nothing about rows that have no slot.
series_spec <- function(learner, on_grid = TRUE) {
  periods <- as.double(learner[["period"]] %||% if (on_grid) learner[["fit_period"]])
  periods <- periods[periods > 1]
  size <- learner[["window"]]
  list(
    name = learner$name,
    parameters = if (!is.null(size)) c(size = size, every = learner$schedule[["every"]]),
    vectors = list(periods = if (length(periods) > 1) sort(unique(periods)) else periods)
  )
}

# Stand-ins for outcomes teach nothing, so a recursive forecast is the closed form from the last
# real outcome. The forecast is missing for a subject that has none.
follow_series <- function(learner, states, batch) {
  spec <- series_spec(learner, on_grid = !is.null(batch$slot))
  batch$slot <- as.double(batch$slot %||% (batch$age - (batch$retraced %||% 0)))
  if (batch$pass$recursive) batch$weight[] <- 0
  result <- core_follow_series(batch, states, spec, batch$pass$kept && !batch$pass$recursive)
  c(result, list(unfitted = unfitted_rows(result$forecast[[1]])))
}

#' @export
individual_step.posl_learner_series <- function(learner, states, batch, design, start) {
  result <- follow_series(learner, states, batch)
  list(
    states = result$states, forecast = fill_rows(result$forecast, start$forecast, result$unfitted)
  )
}

# Subjects share nothing, so there is nothing to freeze or to hold out.
#' @export
shared_step.posl_learner_series <- function(learner, state, batch, design) {
  batch$weight <- batch$own_weight * (batch$wanted %||% TRUE)
  result <- follow_series(learner, core_store_get(state$subjects, batch$keys, 1L)[[1]], batch)
  subjects <- core_store_put(state$subjects, batch$keys, list(result$states))
  c(result[c("forecast", "unfitted")], list(state = list(subjects = subjects)))
}

# For each element, how much wider the error is `steps` after the subject's last outcome than one
# step after it. `subject` is a place in the list of `states`, which may have NULL for a new one.
smooth_growth <- function(learner, states, subject, steps) {
  steps <- rep_len(as.double(steps), length(subject))
  spec <- series_spec(learner)
  with_intact_state(core_series_growth(spec, states, as.integer(subject), steps))[[1]]
}
