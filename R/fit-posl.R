#' Forecast many subjects online, each with its own combination of learners
#'
#' `posl()` goes through `data` in time order. It forecasts each row from what came before, then
#' learns from it. *Historical* learners are fitted to all subjects together, *individual* learners
#' to each subject alone, and a rule combines their forecasts with weights that are the subject's
#' own. This is the personalized online super learner of Malenica et al. (2021).
#'
#' @section The data:
#' Rows may come in any order, and subjects may enter, leave and be read at any times. Rows that
#' share a time stamp are all forecast before any of them is learned from.
#'
#' A bare column in the formula must be known when the forecast is made. Use [lags()] and the
#' rolling summaries for anything that is not. A missing number takes the subject's last value, or
#' else a typical one, and an indicator column marks it. A missing or blank level is one of its own.
#' A row without an outcome is forecast and not learned from. Forecasts are on the scale of the
#' formula's left side: `log(bili) ~ ...` forecasts the logarithm.
#'
#' With an `id` or a `time`, a row that is empty in every column is passed over, and its results are
#' missing. `vignette("input")` says how names, ids, dates and text are read.
#'
#' A new subject is forecast from the population. Without `history`, the rows of the very first time
#' stamp have nothing to go by: their forecast is 0, and they are not scored.
#'
#' @section The default library:
#' | Name | Role | Forecast |
#' |---|---|---|
#' | `pooled` | historical | Least squares on the formula's terms. |
#' | `pooled_last` | historical | Least squares on the last outcome. |
#' | `pooled_summaries` | historical | The terms, recent summaries of the outcome, the time gap. |
#' | `pooled_dlm` | historical | For several outcomes with `history`: [lrn_dlm()], fitted once. |
#' | `own_mean` | individual | The subject's mean. |
#' | `own_ewma_slow`, `own_ewma`, `own_ewma_fast` | individual | EWMAs: 0.05, 0.2 and 0.5. |
#' | `own_regression` | individual | `lrn_rls(0.995, start = "pooled")`. |
#' | `pooled_quantile` | historical | For quantiles only: [lrn_quantile()] on the same summaries. |
#' | `pooled_scaled` | historical | Least squares without units, on the terms and three EWMAs. |
#' | `pooled_bent` | historical | The same, with bends and with products such as by the time gap. |
#' | `pooled_logistic` | historical | For events and probabilities: logistic regression. |
#' | `pooled_logistic_summaries` | historical | The same with the summaries. |
#' | `own_last` | individual | The subject's last value, as it was given. |
#' | `own_scaled` | individual | The subject's own version of `pooled_scaled`. |
#' | `own_smooth` | individual | [lrn_smooth()]: level, trend and any season. |
#' | `pooled_seasonal` | historical | With a period: `pooled_scaled` with earlier seasons. |
#' | `own_seasonal` | individual | With a period: the seasonal naive forecast. |
#' | `own_seasonal_regression` | individual | With a period and covariates: those and seasons. |
#' | `own_intermittent` | individual | For counts: [lrn_intermittent()]. |
#'
#' An outcome is taken for counts under `loss_poisson()` or `range = c(0, Inf)`.
#'
#' The learners without units forecast the next change as a multiple of the subject's typical
#' change, so one model serves subjects of any size. The logistic learners join under
#' `loss_log()` or `range = c(0, 1)`. Under other losses they take the place of those without units
#' for an *event*: an outcome of two levels, a logical one, or a comparison such as `map < 65`. Of
#' the last five, an event has only `own_smooth` and `own_seasonal`, and only with a period.
#'
#' A learner that has nothing to go by yet gives the *population's forecast*, which is that of
#' `pooled`.
#'
#' @section The guard:
#' With `guard = TRUE`, a subject's losses count in its own scale, so large subjects do not decide
#' the weights of small ones. A candidate that is plainly absurd for a subject gets no weight there.
#' A wild outcome or covariate barely moves the default learners and the weights, and a warning
#' names its row. The log and [risk()] keep it as it was given. A second value at the new level is
#' taken as a true shift.
#'
#' A learner that you name reads the data as it is, so `lrn_glm()` is still least squares.
#' `vignette("guard")` has examples and the details.
#'
#' @section Several outcomes:
#' With `cbind(bili = log(bili), albumin) ~ ...`, each outcome has its own learners and weights, and
#' results gain a dimension for them. Any may be missing in a row. All are forecast before any is
#' learned from, so one enters another's formula only through [lags()] and the summaries.
#' [lrn_dlm()] and [lrn_mtgp()] model them together.
#'
#' @section Classes:
#' A factor of three or more levels, or text with three or more values, is an outcome of classes, as
#' in `state ~ lags(state, 1) + age`. `fitted()`, `predict()` and `forecast()` give a column of
#' probabilities for each class, and these sum to 1. [risk()] is the multinomial log loss: the mean
#' of `-log(p)`, where `p` is the probability of the class that was observed. [compare_risk()]
#' and [term_importance()] use that loss too. [score_fit()] gives each class's AUC and Brier score,
#' and plots of forecasts or calibration show the class that `outcome` names.
#'
#' Every learner forecasts each class against the rest, and its forecasts are rescaled to sum to 1.
#' So `coef(fit, learner = )` has a column for each class, with its log odds before that rescaling.
#' The classes share one set of weights. A lag or summary of the outcome stands for that of each
#' class's indicator, so `rolling_mean(state, 10)` gives the shares of the last 10 readings. The
#' default library is that of an event. While only `n` < 1,000 outcomes have arrived, `1 / (n + 1)`
#' of the probability is spread evenly, so that a class that has not come yet stays possible.
#'
#' The first call fixes the classes, and a new one later is an error. If some may be missing at the
#' start, give a factor that has them all as levels. The order of an ordered factor is not used.
#'
#' `forecast()` reaches only the fit's own horizons, so fit with `horizon = 1:h`. The rule must
#' average the probabilities, as in [super_learner()]. `intervals`, `range`, `ensembles`, any other
#' `loss`, and [posl_partitions()] are refused.
#'
#' @section Steps and seasons:
#' Without `step`, the first call's `data` and `history` show whether the times are regular: most of
#' a subject's gaps are one step, and nearly all others are whole steps. The step may be a number, a
#' length of time, days of the wall clock, weekdays, or months. It gives the future times and the
#' point of the season. It never refuses a later row, and [lags()] still count readings.
#'
#' | Times | Default `period` |
#' |---|---|
#' | A `ts` or `zooreg` series | Its frequency |
#' | Quarters, months, weeks | 4, 12, 52.18 |
#' | Days | 7 and 365.25 |
#' | Weekdays | 5 |
#' | Hours, half hours, and so on | A day and a week, where they have at most 2,016 steps |
#' | Years and plain numbers | None, or a lone long lag of the outcome: 12 in `lags(y, c(1, 12))` |
#'
#' Both are fixed at the first call, and `print()` shows them. If that call has only a few rows,
#' give `step` and `period` yourself. See [posl_seasons] for seasonal terms.
#'
#' @section Horizons:
#' Each horizon has its own learners and weights. The forecast of a row at horizon `h` is made
#' before the subject's last `h - 1` rows arrive, or `h - 1` steps earlier if `step` is given.
#'
#' A horizon may also be a length of time. With `horizon = "2 hours"`, a row is forecast from the
#' subject's readings that are at least two hours older, however many came in between. A row in the
#' subject's first two hours gets the population's forecast as of the subject's entry. On a regular
#' grid, a length of time becomes a number of steps. Otherwise results give it in the largest unit
#' that makes all horizons whole, which `print()` shows.
#'
#' @param formula A formula, such as `log(bili) ~ lags(log(bili), 1:2) + age`. The outcome is
#'   numeric, logical, a factor of two levels, whose second counts as 1, text such as "yes" and
#'   "no", or classes. `.` stands for all columns but the outcome, id, time and weights.
#'   An \pkg{sl3} task may stand for both this and `data`.
#' @param data A data frame with a row for each subject and time. A tsibble, `ts`, `zoo` or `xts`
#'   series or an sl3 task also gives the `id`, `time` and `weights` that it has. Several keys
#'   become one id and come back as columns of their own too, a series' index is called `time`, and
#'   an index of weeks, months or quarters sets `step`.
#' @param id The name of the column that tells subjects apart, or `NULL` for one series.
#' @param time The name of a numeric, `Date`, `POSIXct` or `difftime` column, or of times as text
#'   (see `vignette("input")`), or `NULL` if each subject's rows are in order and equally spaced.
#' @param history `NULL`, or a data frame like `data` from before the stream. It trains the
#'   historical learners and starts the population's risk, and is not in `fitted()`. A subject that
#'   is in both continues its series.
#' @param ... Must be empty.
#' @param historical,individual Lists of learners such as [lrn_glm()] and [lrn_last()], which may be
#'   named. `NULL` is the default library, and `list()` is none.
#' @param rule How losses become weights; see [rule_convex()].
#' @param pooling Whose losses count; see [pool_adaptive()].
#' @param decay How old losses fade; see [decay_none()].
#' @param ensembles A list of combinations that become candidates too; see [posl_ensemble()].
#' @param loss What is being forecast; see [loss_square()].
#' @param horizon Whole numbers: how many rows, or steps, ahead to forecast. Or lengths of time, as
#'   a `difftime` or text such as `c("30 mins", "2 hours")`.
#' @param cv What trains and what validates; see [cv_rolling_origin()]. The rolling folds of
#'   \pkg{origami} are taken as that scheme, as are those of a task.
#' @param intervals `NULL`, or how to calibrate intervals; see [interval_aci()].
#' @param step `NULL`, or the spacing of the time grid, as a `difftime` or a number in the units of
#'   `time`. Lags and horizons then count steps rather than readings, and each subject's times must
#'   lie a whole number of steps apart. Dates and date-times also take text such as `"month"`,
#'   `"2 weeks"`, `"15 mins"` or `"weekday"` (Monday to Friday). Any day of a month stands for the
#'   month, and days follow the wall clock through daylight saving.
#' @param period The number of steps in a season, such as 12, or up to five such numbers, such as
#'   `c(48, 336)`. Each is at most 10,000 and need not be whole. `NULL` infers it, and 1 is no
#'   season.
#' @param range `NULL`, or two increasing numbers: the lowest and highest value that the outcome can
#'   take. All forecasts, quantiles and bounds are kept within them, and an outcome outside is an
#'   error. With `NULL`, an outcome that has never been negative gets no negative forecast, and one
#'   that has only been 0 or 1 gets probabilities. `c(-Inf, Inf)` sets no limit.
#' @param guard `TRUE` or `FALSE`: whether to protect the forecasts from subjects of very different
#'   sizes and from wild values. `FALSE` gives the methods as the papers have them.
#' @param weights `NULL`, the name of a column, or a number for each row of `data`. Weights are not
#'   negative. They weigh a row's loss for the learners, the rule and [risk()].
#' @param control Threads, seed and what to log; see [posl_control()].
#' @return A fit of class `posl_fit`. It is plain R data that [saveRDS()] stores whole. Continue it
#'   with [update()][update.posl_fit]; read it with [fitted()][fitted.posl_fit], [risk()],
#'   [forecast()][forecast.posl_fit] and [plot()][plot.posl_fit].
#' @seealso [posl_conditions] for the errors and warnings, and [posl_limits].
#' @inherit pool_adaptive references
#' @export
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' visits <- survival::pbcseq
#' fit <- posl(
#'   log(bili) ~ lags(log(bili), 1:2) + age,
#'   data = visits[visits$id > 200, ], history = visits[visits$id <= 200, ],
#'   id = "id", time = "day"
#' )
#' summary(fit)
#' head(forecast(fit, h = 2))
posl <- function(formula, data, id = NULL, time = NULL, history = NULL, ...,
                 historical = NULL, individual = NULL,
                 rule = rule_convex(), pooling = pool_adaptive(), decay = decay_none(),
                 ensembles = list(), loss = loss_square(), horizon = 1, cv = cv_rolling_origin(),
                 intervals = NULL,
                 step = NULL, period = NULL, range = NULL, guard = TRUE, weights = NULL,
                 control = posl_control()) {
  check_no_dots(...)
  given <- unpack_call(formula, data)
  data <- given$data
  id <- check_column_name(id %||% given$id, "id")
  time <- check_column_name(time %||% given$time, "time")
  weights <- weights %||% given$weights
  step <- step %||% given$step
  history <- given_history(history, given, time)
  classes <- given_classes(given, history)
  if (!is.null(classes)) {
    if (missing(loss)) loss <- loss_log()
    others <- list(intervals = intervals, range = range, ensembles = ensembles)
    check_class_call(classes, loss, rule, others)
  }
  spec <- c(check_weighting(rule, pooling, decay), list(
    loss = check_part(loss, "loss", "posl_loss", "loss_square()"),
    range = check_range(range, loss), guard = check_flag(guard, "guard"),
    cv = stream_scheme(cv, missing(cv), given, id, time),
    control = check_part(control, "control", "posl_control", "posl_control()"),
    horizon = check_horizon(horizon),
    layout = list(
      id = id, time = time, keys = if (identical(id, given$id)) given$keys,
      weights = if (is.character(weights)) check_column_name(weights, "weights"),
      step = if (!is.null(step)) check_duration(step, "step"), lateness = control$lateness,
      period = if (!is.null(period)) check_period(period)
    )
  ))
  spec$intervals <- bind_intervals(intervals, loss, stream = TRUE)
  parts <- list(historical = historical, individual = individual, ensembles = ensembles)
  data <- name_columns(
    data, list(given$formula, parts, rule, pooling), c(id, time, spec$layout$weights)
  )
  if (!is.null(history)) history <- with_columns(history, names(data))
  read <- read_first_tables(
    list(data = data, history = history), spec$layout, given$formula, list(parts, rule, pooling)
  )
  data <- read$tables$data
  history <- read$tables$history
  spec$layout$notation <- read$notation
  spacing <- if (identical(time, given$time)) given$spacing
  fit <- new_fit(complete_spec(spec, given$formula, parts, data, history, spacing, classes))

  trouble <- new_trouble()
  if (!is.null(history)) fit <- learn_history(fit, history, data, trouble)
  fit <- learn_data(fit, data, "data", trouble, if (!is.character(weights)) weights)
  report_trouble(trouble)
  fit
}

given_history <- function(history, given, time) {
  if (inherits(history, "sl3_Task")) {
    history <- unpack_task(history, "history", !is.null(given_classes(given)))$data
  }
  if (!is.null(history)) {
    check_data(unpack_data(history, "history", given$outcome, time)$data, "history")
  }
}
