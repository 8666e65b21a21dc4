#' Forecasts, candidates and weights of a fit
#'
#' `fitted()` gives the forecast that was made for each row before its outcome was seen, and
#' `residuals()` the outcome less that forecast. `candidates()` gives each learner's forecasts,
#' which are missing where it slept, and `weights()` the weights that combined them. The rows are
#' those of `data` and then of each update, in the order they were given.
#'
#' With `newdata`, `candidates()` and `weights()` are those behind
#' [predict()][update.posl_fit]'s forecasts of these rows.
#'
#' `coef()` gives the weights that each subject's next forecast would use. With `learner`, it gives
#' the coefficients that this regression would use, in the units of the formula's terms and as
#' [lm()] or [glm()] would report them. The default learners without units have none.
#'
#' @section The original scale:
#' A fit of `log(y) ~ ...` forecasts the logarithm. With `scale = "original"` the result is for `y`
#' itself. That undoes `log()`, `log1p()`, `log2()`, `log10()`, `sqrt()`, other roots, `asinh()`,
#' `qlogis()`, `qnorm()`, and shifts and multiples by a number, as in `log(y + 0.5)`. For
#' `log(cases / population)` it gives the ratio.
#'
#' Quantiles and bounds are turned back exactly. A mean needs more, since the exponential of a mean
#' logarithm is lower than the mean: by 40% if the errors have a standard deviation of 1. So the
#' mean is taken over the errors of earlier forecasts, the subject's own together with some of the
#' population's. Those come from the log, so `keep` must not be `"none"`.
#'
#' @param object A fit made by [posl()].
#' @param ... Must be empty.
#' @param type `"response"` for forecasts, or `"interval"` for a data frame of the calibrated bounds
#'   of a fit with `intervals`. Its columns are such as `lower_90` and `upper_90`, followed by the
#'   outcome's name or `_h2` if there are several outcomes or horizons.
#' @param scale `"formula"` for the scale of the formula's left side, or `"original"`.
#' @param newdata `NULL`, or a data frame of rows to forecast.
#' @param learner `NULL`, or the name of an [lrn_growing()] in the library, to get the columns of
#'   its experts in the order they joined. For `coef()`, the name of a regression. Or that of a
#'   historical [lrn_dlm()], [lrn_gp()] or [lrn_mtgp()], to get a list of its parameters in the
#'   outcomes' units.
#' @param subject `NULL` for all subjects, or the id of one.
#' @return `fitted()` and `residuals()` return a vector. `candidates()` and `weights()` return a
#'   matrix with a column for each learner, and `coef()` one with a row for each subject. With
#'   several outcomes, horizons or quantiles, each gains one last dimension for them. The
#'   coefficients of a historical learner, or of one subject, are a named vector.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' head(cbind(outcome = ChickWeight$weight, ensemble = fitted(fit), candidates(fit)))
#' round(head(coef(fit)), 2)
#' coef(fit, learner = "own_regression", subject = "21")
fitted.posl_fit <- function(object, ..., type = c("response", "interval"),
                            scale = c("formula", "original")) {
  check_no_dots(...)
  fit <- check_fit(object)
  spec <- fit$spec
  original <- wants_original(scale)
  read <- open_log(fit, "forecasts", "forecasts", empty = TRUE)
  if (wants_interval(type, spec$intervals)) {
    bounds <- bounds_by_target(spec, function(output) log_part(read, spec, output, "bounds"))
    return(if (original) original_bounds(spec, bounds) else bounds)
  }
  if (!original) {
    return(logged_outputs(read, spec, "forecast"))
  }
  filled <- !is.na(log_times(read))
  values <- lapply(seq_len(output_count(spec)), function(output) {
    log_part(read, spec, output, "forecast")
  })
  by_output(original_forecasts(spec, values, function(...) {
    replace(0 * filled, filled, error_variances(fit, ...)$past)
  }), spec)
}

#' @rdname fitted.posl_fit
#' @export
residuals.posl_fit <- function(object, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  read <- open_log(fit, "forecasts", "forecasts", empty = TRUE)
  unlist(lapply(output_table(fit$spec)$outcome, log_outcome, read = read)) -
    logged_outputs(read, fit$spec, "forecast")
}

#' @rdname fitted.posl_fit
#' @export
candidates <- function(object, ...) UseMethod("candidates")

#' @rdname fitted.posl_fit
#' @export
candidates.posl_fit <- function(object, ..., learner = NULL, newdata = NULL) {
  check_no_dots(...)
  logged_columns(object, "candidates", learner, newdata)
}

#' @rdname fitted.posl_fit
#' @export
weights.posl_fit <- function(object, ..., learner = NULL, newdata = NULL) {
  check_no_dots(...)
  logged_columns(object, "weights", learner, newdata)
}

#' @rdname fitted.posl_fit
#' @export
coef.posl_fit <- function(object, ..., learner = NULL, subject = NULL) {
  check_no_dots(...)
  fit <- check_fit(object)
  if (!is.null(learner)) {
    if (is_process(find_learner(fit, check_string(learner, "learner"))$learner)) {
      return(process_parameters(fit, learner))
    }
    return(learner_coefficients(fit, learner, subject))
  }
  keys <- chosen_keys(fit, subject, each = TRUE)
  rows <- read_forecast_rows(fit, next_rows(fit, keys, 1), "the next rows", new_trouble())
  weights <- lapply(fit_step(fit, rows, new_pass("predict"))$outputs, function(output) {
    weights <- column_matrix(take_values(output$weights, order(rows$row)), fit$spec$library$names)
    if (rows$has_id) rownames(weights) <- keys
    weights
  })
  by_output(weights, fit$spec)
}

logged_columns <- function(object, part, learner, newdata) {
  fit <- check_fit(object)
  if (!is.null(newdata)) {
    if (!is.null(learner)) stop_argument("learner", "NULL when `newdata` is given", learner)
    return(predict_newdata(fit, newdata, part))
  }
  if (is.null(learner)) {
    return(logged_outputs(open_log(fit, "all", part, empty = TRUE), fit$spec, part))
  }
  by_output(pluck(logged_experts_of(fit, learner), part), fit$spec)
}

logged_outputs <- function(read, spec, part) {
  values <- lapply(seq_len(output_count(spec)), log_part, read = read, spec = spec, part = part)
  by_output(if (part == "forecast") values else lapply(values, column_matrix), spec)
}

# A target's bounds are in its first output, and `bounds_of()` gets them from there.
bounds_by_target <- function(spec, bounds_of) {
  targets <- target_table(spec)
  columns <- lapply(seq_along(targets$horizon), function(target) {
    bounds <- bounds_of((target - 1) * quantile_count(spec$loss) + 1)
    stats::setNames(bounds, join_names(names(bounds), targets$name[target]))
  })
  list2DF(unlist(columns, recursive = FALSE))
}

# The latest parameters of a historical learner, at the first horizon.
process_parameters <- function(fit, name) {
  fit <- Find(function(part) name %in% part$spec$library$names, joined_fits(fit)) %||% fit
  library <- fit$spec$library
  at <- shared_places(library)[match(name, library$names)]
  if (is.na(at) || !is_process(library$shared[[at]])) {
    stop_argument(
      "learner", "the name of a historical `lrn_dlm()`, `lrn_gp()` or `lrn_mtgp()`", name
    )
  }
  models <- fit$state$targets[[1]]$learners$shared[[at]]$pool$timeline$models
  if (length(models) == 0) {
    stop_posl("empty_data", sprintf("`%s` has not been fitted yet.", name), "Give it more rows.")
  }
  outcomes <- outcome_names(fit$spec)
  learner <- library$shared[[at]]
  values <- with_intact_state(
    core_process_describe(learner, models[[length(models)]], length(outcomes))
  )
  if (learner$name == "dlm") dlm_parameters(values, outcomes) else gp_parameters(values, outcomes)
}
