#' Forecast the next steps of every subject
#'
#' On a regular grid of times, a row's `horizon` is the number of steps from its subject's last
#' outcome to its time. For irregular readings it is the row's place among the subject's future
#' rows. But if the fit's horizons are lengths of time, it is the time since the last outcome, in
#' their unit, and every row is forecast directly.
#'
#' A horizon that the fit was made with has a direct forecast. If horizon 1 is among them, the steps
#' in between follow its recursion, bent so as to meet the direct forecasts. Otherwise they blend
#' the horizons on both sides or, in a fit with a season, take the next one from an earlier origin,
#' so that its lags stay in phase.
#'
#' Further steps are recursive: the forecasts so far stand in for the outcomes, except
#' that [lrn_smooth()] and [lrn_seasonal()] look ahead from the real ones. Direct forecasts are
#' scored and calibrated, so fit with `horizon = 1:h` when the far steps matter. If `newdata` has
#' future values of a covariate that the formula looks back at, the forecasts are recursive, so as
#' to use them.
#'
#' A recursion compounds its errors, so with the default library and weights the far steps lean
#' toward the forecast of `own_smooth`. They lean half way if it has done as well as the ensemble
#' for the subject, and not at all if it has clearly done worse.
#'
#' Beyond the fitted horizons, quantiles and intervals are widened by how far an error at one step
#' carries into the later ones. That needs quantiles on both sides of the median.
#'
#' A recursion can run away. So with the fit's `guard`, a recursive forecast stays within what the
#' subject's range, typical change and recent rate of growth allow, and a warning says if it had to
#' be held back.
#'
#' Without `newdata`, the future times follow the data's calendar or, for irregular readings, are as
#' far apart as the subject's recent rows typically were. A column that is known in advance, but not
#' given, keeps its last value. If it has ever changed within a subject, a warning says so.
#'
#' @param object A fit made by [posl()].
#' @param h A whole number of steps, or `NULL` to reach the fit's largest horizon. It may also be
#'   a length of time, as a `difftime` or text such as `"2 hours"`: that is every step within it on
#'   a regular grid, and otherwise one row at its end.
#' @param newdata `NULL`, or a data frame of the future rows to forecast instead, with the id, the
#'   time and the columns that are known in advance.
#' @param ... Must be empty.
#' @inheritParams fitted.posl_fit
#' @inheritSection fitted.posl_fit The original scale
#' @return A data frame with the id and time in their own names and classes, `horizon` and
#'   `forecast`, or a column such as `q0.9` for each of several quantiles, then the bounds of any
#'   intervals. With several outcomes, each has these columns under its own name. It has `h` rows
#'   for each subject of the stream, or the rows of `newdata`. Its class `posl_forecast` gives it a
#'   [plot()][plot.posl_forecast].
#' @rawNamespace S3method(forecast::forecast, posl_fit)
#' @rawNamespace S3method(fabletools::forecast, posl_fit)
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, "Chick", "Time", horizon = 1:2)
#' head(forecast(fit, h = 3))
#' forecast(fit, newdata = data.frame(Chick = "1", Time = c(23, 25)))
forecast.posl_fit <- function(object, h = NULL, newdata = NULL, ...,
                              scale = c("formula", "original")) {
  check_no_dots(...)
  fit <- check_fit(object)
  inverses <- if (wants_original(scale)) outcome_inverses(fit$spec)
  if (is.null(newdata)) {
    newdata <- next_rows(fit, stream_keys(fit), h)
  } else if (!is.null(h)) {
    stop_argument("h", "NULL when `newdata` is given", h)
  }
  trouble <- new_trouble()
  newdata <- fit_data(fit, newdata, "newdata")
  fit <- settle_types(fit, newdata, "newdata")
  path <- future_path(fit, read_forecast_rows(fit, newdata, "newdata", trouble))
  reach <- direct_reach(fit$spec, path, names(newdata))
  timed <- is_timed(fit$spec)
  check_rows_fit(fit$spec, path, if (timed) length(path$row) else length(path$keys) * reach)
  ahead <- if (timed) time_ahead(fit, path) else rank_within(path$subject)
  spreads <- path_spreads(fit, path, if (timed) ahead else (ahead - 1) %% reach + 1, inverses)
  made <- if (timed) {
    forecast_present(fit, path, ahead)
  } else {
    forecast_path(fit, path, reach, spreads)
  }
  if (!is.null(inverses)) {
    made$columns <- Map(original_columns, made$columns, inverses, made$spreads %||% spreads)
  }
  report_trouble(trouble)
  given <- order(path$row, na.last = NA)
  forecasts <- matrix_columns(do.call(cbind, made$columns))
  names(forecasts) <- forecast_names(fit$spec)
  columns <- take_values(c(list(horizon = ahead), forecasts), given)
  table <- user_frame(fit, path$keys[path$subject[given]], path$time[given], columns)
  new_forecast(table, fit, path$keys, !is.null(inverses))
}

# For each outcome, the standard deviation of each row's error at its `step` within a round, or NULL
# if its inverse needs none.
path_spreads <- function(fit, path, step, inverses) {
  spec <- fit$spec
  place <- between_horizons(pmin(step, max(spec$horizon), na.rm = TRUE), spec$horizon)
  Map(function(inverse, first) {
    if (!is.null(inverse) && needs_variance(spec, inverse)) {
      outputs <- first - 1 + seq_along(spec$horizon)
      values <- column_matrix(lapply(outputs, function(output) {
        future_variance(fit, path, output, inverse)
      }))
      of <- function(horizon) values[cbind(seq_along(step), horizon)]
      sqrt(interpolate(of(place$below), of(place$above), place$share))
    }
  }, inverses %||% list(NULL), first_targets(spec))
}

original_columns <- function(columns, inverse, spread) {
  mean <- inverse_mean(inverse, columns[, 1], if (!is.null(spread)) spread^2)
  cbind(mean, array(inverse$inverse(columns), dim(columns))[, -1, drop = FALSE])
}

# How many steps are forecast from one origin. A direct forecast cannot look back at a covariate
# that comes after its origin, so such values in the `given` columns call for the shortest horizon.
# Seasonal terms mean the same at every horizon.
direct_reach <- function(spec, rows, given) {
  plan <- spec$plan
  recent <- Filter(function(summary) !startsWith(summary$name, "seasonal"), plan$summaries)
  lagged <- intersect(mentioned_names(plan$sources[gather(recent, "source")]), given)
  lagged <- setdiff(lagged, c(plan$columns$outcome, spec$layout$time))
  informed <- !all(is.na(unlist(rows$columns[lagged]))) && has_median(spec$loss)
  if (informed) min(spec$horizon) else max(spec$horizon)
}

forecast_names <- function(spec) {
  names <- c(quantile_names(spec$loss) %||% "forecast", bound_names(spec$intervals))
  if (outcome_count(spec) == 1) {
    return(names)
  }
  outcomes <- rep(outcome_names(spec), each = length(names))
  ifelse(
    rep_len(names == "forecast", length(outcomes)), outcomes, paste(outcomes, names, sep = "_")
  )
}
