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
#'
#' The learners without units forecast the next change as a multiple of the subject's typical
#' change, so one model serves subjects of any size. The logistic learners join under
#' `loss_log()` or `range = c(0, 1)`. Under other losses they take the place of those without units
#' for an *event*: an outcome of two levels, a logical one, or a comparison such as `map < 65`.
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
#' @section Horizons:
#' Each horizon has its own learners and weights. The forecast of a row at horizon `h` is made
#' before the subject's last `h - 1` rows arrive, or `h - 1` steps earlier if `step` is given.
#'
#' @param formula A formula, such as `log(bili) ~ lags(log(bili), 1:2) + age`. The outcome is
#'   numeric, logical, a factor of two levels, whose second counts as 1, or text such as "yes" and
#'   "no". `.` stands for all columns but the outcome, id, time and weights.
#'   An \pkg{sl3} task may stand for both this and `data`.
#' @param data A data frame with a row for each subject and time. A tsibble, `ts`, `zoo` or `xts`
#'   series or an sl3 task also gives the `id`, `time` and `weights` that it has. Several keys
#'   become one id, a series' index is called `time`, and an index of weeks, months or quarters sets
#'   `step`.
#' @param id The name of the column that tells subjects apart, or `NULL` for one series.
#' @param time The name of a numeric, `Date`, `POSIXct` or `difftime` column, or of ISO 8601 text
#'   (in UTC unless it has an offset), or `NULL` if each subject's rows are in order and equally
#'   spaced.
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
#' @param horizon Whole numbers: how many rows, or steps, ahead to forecast.
#' @param cv What trains and what validates; see [cv_rolling_origin()]. The rolling folds of
#'   \pkg{origami} are taken as that scheme, as are those of a task.
#' @param intervals `NULL`, or how to calibrate intervals; see [interval_aci()].
#' @param step `NULL`, or the spacing of the time grid, as a `difftime` or a number in the units of
#'   `time`. Lags and horizons then count steps rather than readings, and each subject's times must
#'   lie a whole number of steps apart. Dates and date-times also take text such as `"month"`,
#'   `"2 weeks"` or `"15 mins"`. Any day of a month stands for the month, and days follow the wall
#'   clock through daylight saving.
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
                 step = NULL, range = NULL, guard = TRUE, weights = NULL,
                 control = posl_control()) {
  check_no_dots(...)
  given <- unpack_call(formula, data)
  data <- given$data
  id <- check_column_name(id %||% given$id, "id")
  time <- check_column_name(time %||% given$time, "time")
  weights <- weights %||% given$weights
  step <- step %||% given$step
  if (!is.null(history)) {
    history <- check_data(unpack_data(history, "history", given$outcome, time)$data, "history")
  }
  spec <- c(check_weighting(rule, pooling, decay), list(
    loss = check_part(loss, "loss", "posl_loss", "loss_square()"),
    range = check_range(range, loss), guard = check_flag(guard, "guard"),
    cv = stream_scheme(cv, missing(cv), given, id, time),
    control = check_part(control, "control", "posl_control", "posl_control()"),
    horizon = check_counts(horizon, "horizon", max = max_horizon),
    layout = list(
      id = id, time = time,
      weights = if (is.character(weights)) check_column_name(weights, "weights"),
      step = if (!is.null(step)) check_step(step)
    )
  ))
  spec$intervals <- bind_intervals(intervals, loss, stream = TRUE)
  parts <- list(historical = historical, individual = individual, ensembles = ensembles)
  data <- name_columns(
    data, list(given$formula, parts, rule, pooling), c(id, time, spec$layout$weights)
  )
  if (!is.null(history)) history <- with_columns(history, names(data))
  fit <- new_fit(complete_spec(spec, given$formula, parts, data, history))

  trouble <- new_trouble()
  if (!is.null(history)) fit <- learn_history(fit, history, data, trouble)
  fit <- learn_data(fit, data, "data", trouble, if (!is.character(weights)) weights)
  report_trouble(trouble)
  fit
}

max_horizon <- 1000
