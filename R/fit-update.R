#' Continue a fit, or forecast given rows
#'
#' `update()` forecasts each new row, then learns from it. Its cost depends on the new rows, not on
#' the length of the stream, and rows in time order give the same numbers however they are cut into
#' calls. `predict()` only forecasts. Neither changes `object`.
#'
#' Each row must be later than its subject's last. A new subject may start at any time. No rows is
#' no change.
#'
#' `predict()` gives what `update()` would give if the outcomes were missing, and ignores any
#' outcomes in `newdata`. So a subject's second new row is forecast from the same readings as its
#' first. For forecasts several steps ahead, use [forecast()][forecast.posl_fit].
#'
#' @section Late rows:
#' A row of the latest time that came without its outcome can be sent again with it.
#'
#' A fit made with `posl_control(lateness = )` takes more. Within that time, a row may come late or
#' be corrected, and a row that is sent twice is passed over. If one call has two versions of a row,
#' the later one stands. From then on the forecasts are those of a fit that had the right rows all
#' along. Forecasts that were already made stand: `fitted()` keeps them, and `residuals()` and
#' [risk()] compare them with the corrected outcomes. A late row joins the end of `fitted()`; a
#' correction or a repeat adds nothing to it.
#'
#' @section New learners:
#' `historical` and `individual` add learners before `newdata` is learned from. They learn only from
#' the rows that follow, though these have their lags. Until a learner can forecast it sleeps: its
#' forecast is missing and its weight is 0. It takes no part in the fit's `ensembles`. If its
#' formula names a column that the fit has not used, `newdata` must have that column.
#'
#' `predict()` is for each subject's next rows. For a time many steps ahead, use
#' [forecast()][forecast.posl_fit]; on a regular grid, a warning says where that would matter.
#'
#' @param object A fit made by [posl()].
#' @param newdata A data frame with the columns that the fit uses. `predict()` needs only the id,
#'   the time and the columns that are known in advance; without `newdata` it gives `fitted()`.
#' @param ... Must be empty.
#' @param weights `NULL`, or a number for each row of `newdata`. With `NULL`, the weights come from
#'   the fit's column of weights if it has one, and are otherwise 1.
#' @param historical,individual `NULL`, or learners to add, as in [posl()]. Of
#'   [default_learners()], those are added that the fit lacks.
#' @param bad_rows `"stop"` or `"skip"`, for this call; `NULL` is the choice in [posl_control()]. A
#'   row that is skipped is missing in `fitted()`.
#' @param type `"response"` or `"interval"`, as for [fitted()][fitted.posl_fit]; or `"learners"` or
#'   `"terms"` for the parts of each forecast.
#' @inheritParams fitted.posl_fit
#' @section The parts of a forecast:
#' With `type = "learners"`, `predict()` gives a matrix with a column for each learner: its weight
#' times its forecast. Each row adds up to the forecast. The last column, `(adjustment)`, is 0
#' unless the forecast was moved into the outcome's range, or quantiles were put in order.
#'
#' With `type = "terms"`, a column for each term of the formula comes first. It says how far the
#' row's value of that term moves the forecast, beside the term's mean. For a regression, that is
#' the learner's weight times the coefficient times the distance from the mean. The learners'
#' columns have the rest: what they forecast for typical terms, and what they take from the
#' subject's past by themselves, as a moving mean does. Each row still adds up to the forecast.
#' @return `update()` returns the new fit. `predict()` returns a vector in the order of `newdata`,
#'   or a matrix with a column for each of several outcomes, horizons or quantiles.
#' @export
#' @examples
#' early <- ChickWeight[ChickWeight$Time < 20, ]
#' late <- ChickWeight[ChickWeight$Time == 20, ]
#' fit <- posl(weight ~ lags(weight, 1:2) + Diet, early, id = "Chick", time = "Time")
#' head(predict(fit, late))
#' fit <- update(fit, late, individual = lrn_ewma(0.8))
update.posl_fit <- function(object, newdata, ..., weights = NULL, historical = NULL,
                            individual = NULL, bad_rows = NULL) {
  check_no_dots(...)
  fit <- check_fit(object)
  if (!is.null(bad_rows)) check_choice(bad_rows, "bad_rows", c("stop", "skip"))
  joining <- !is.null(historical) || !is.null(individual)
  trouble <- new_trouble()
  if (!joining && !missing(newdata) && is.null(weights) && is.null(bad_rows)) {
    rows <- plain_rows(fit, newdata, trouble, learned = TRUE)
    if (!is.null(rows)) {
      fit <- learn_read_rows(fit, rows, subject_clocks(fit, rows$keys), learn_rows)
      report_trouble(trouble)
      return(fit)
    }
  }
  if (joining && missing(newdata)) newdata <- data.frame()
  read <- fit_table(fit, newdata, "newdata", TRUE, if (joining) list(historical, individual))
  if (joining) fit <- add_learners(fit, historical %||% list(), individual %||% list(), read$data)
  fit <- learn_data(fit, read$data, "newdata", trouble, weights, bad_rows)
  fit$spec$layout$notation <- read$notation
  report_trouble(trouble)
  fit
}

#' @rdname update.posl_fit
#' @export
predict.posl_fit <- function(object, newdata = NULL, ...,
                             type = c("response", "interval", "learners", "terms"),
                             scale = c("formula", "original")) {
  check_no_dots(...)
  fit <- check_fit(object)
  original <- wants_original(scale)
  type <- check_prediction_type(type, fit$spec, newdata, original)
  if (is.null(newdata)) {
    return(fitted(fit, type = type, scale = scale))
  }
  predict_newdata(fit, newdata, type, original)
}

check_prediction_type <- function(type, spec, newdata, original) {
  type <- check_choice(type, "type", c("response", "interval", "learners", "terms"))
  if (type %in% c("learners", "terms")) {
    if (is.null(newdata)) stop_argument("newdata", "the rows whose forecasts to explain", newdata)
    if (original) {
      stop_argument("scale", "\"formula\" for parts, which add up only there", "original")
    }
  } else {
    wants_interval(type, spec$intervals)
  }
  type
}

predict_newdata <- function(fit, newdata, type, original = FALSE) {
  trouble <- new_trouble()
  rows <- plain_rows(fit, newdata, trouble, learned = FALSE)
  forecasts <- if (is.null(rows)) {
    data <- fit_data(fit, newdata, "newdata", empty = TRUE)
    predict_data(fit, data, "newdata", trouble, type, original)
  } else {
    shaped_predictions(predict_rows(fit, rows, type, original), fit$spec, type, original)
  }
  report_trouble(trouble)
  forecasts
}

# `type` is one of predict()'s, or "candidates" or "weights".
predict_data <- function(fit, data, source, trouble, type = "response", original = FALSE) {
  spec <- fit$spec
  values <- without_bad_rows(data, source, trouble, spec$control$bad_rows, function(data) {
    if (has_no_rows(data, spec$layout)) {
      return(rep(list(missing_results(spec, type, nrow(data))), output_count(spec)))
    }
    fit <- settle_types(fit, data, source)
    predict_rows(fit, read_future_rows(fit, data, source, trouble), type, original)
  })
  shaped_predictions(values, spec, type, original)
}

# For each output, its results in the order that the rows were given.
predict_rows <- function(fit, rows, type, original) {
  spec <- fit$spec
  check_rows_fit(spec, rows)
  gives <- if (type == "response" || type == "interval") "forecasts" else "all"
  outputs <- fit_step(fit, rows, new_pass("predict", gives = gives))$outputs
  note_stale_rows(fit, rows, outputs)
  values <- switch(type,
    response = pluck(outputs, "forecast"),
    interval = pluck(outputs, "bounds"),
    learners = ,
    terms = forecast_parts(fit, rows, outputs, type),
    lapply(pluck(outputs, type), column_matrix, spec$library$names)
  )
  if (original && type == "response") {
    values <- original_forecasts(spec, values, function(...) future_variance(fit, rows, ...))
  }
  if (rows$given == 1) values else take_values(values, given_order(rows$row, rows$given))
}

shaped_predictions <- function(values, spec, type, original) {
  if (type != "interval") {
    return(by_output(values, spec))
  }
  bounds <- bounds_by_target(spec, function(output) values[[output]])
  if (original) original_bounds(spec, bounds) else bounds
}

missing_results <- function(spec, type, count) {
  nothing <- rep(NA_real_, count)
  columns <- function(names) lapply(stats::setNames(nm = names), function(name) nothing)
  switch(type,
    response = nothing,
    interval = columns(bound_names(spec$intervals)),
    column_matrix(columns(c(
      if (type == "terms") formula_terms(spec), spec$library$names,
      if (type %in% c("terms", "learners")) "(adjustment)"
    )))
  )
}
