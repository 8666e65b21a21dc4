#' Forecasts, candidates and weights of a fit
#'
#' `fitted()` gives the forecast that was made for each row before its outcome was seen, and
#' `residuals()` the outcome less that forecast. `candidates()` gives each learner's forecasts,
#' which are missing where it slept, and `weights()` the weights that combined them. The rows are
#' those of `data` and then of each update, in the order they were given.
#'
#' `coef()` gives the weights that each subject's next forecast would use.
#'
#' @param object A fit made by [posl()].
#' @param ... Must be empty.
#' @return `fitted()` and `residuals()` return a vector. `candidates()` and `weights()` return a
#'   matrix with a column for each learner, and `coef()` one with a row for each subject. With
#'   several horizons, each gains a last dimension for them.
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' head(cbind(outcome = ChickWeight$weight, ensemble = fitted(fit), candidates(fit)))
#' round(head(coef(fit)), 2)
fitted.posl_fit <- function(object, ...) {
  check_no_dots(...)
  logged_by_horizon(object, "forecast", open_log(object, "forecasts", "forecasts"))
}

#' @rdname fitted.posl_fit
#' @export
residuals.posl_fit <- function(object, ...) {
  check_no_dots(...)
  read <- open_log(object, "forecasts", "forecasts")
  read(function(entry) entry$y) - logged_by_horizon(object, "forecast", read)
}

#' @rdname fitted.posl_fit
#' @export
candidates <- function(object, ...) UseMethod("candidates")

#' @rdname fitted.posl_fit
#' @export
candidates.posl_fit <- function(object, ...) {
  check_no_dots(...)
  logged_by_horizon(object, "candidates", open_log(object, "all", "candidates"))
}

#' @rdname fitted.posl_fit
#' @export
weights.posl_fit <- function(object, ...) {
  check_no_dots(...)
  logged_by_horizon(object, "weights", open_log(object, "all", "weights"))
}

#' @rdname fitted.posl_fit
#' @export
coef.posl_fit <- function(object, ...) {
  check_no_dots(...)
  fit <- check_fit(object)
  keys <- stream_keys(fit)
  rows <- read_future_rows(fit, next_rows(fit, keys, 1), "the next rows", new_trouble())
  weights <- lapply(fit_step(fit, rows, "predict")$lanes, function(lane) {
    weights <- learner_matrix(lane$weights, fit)[order(rows$row), , drop = FALSE]
    if (rows$has_id) rownames(weights) <- keys
    weights
  })
  by_horizon(weights, fit$spec$horizon)
}

logged_by_horizon <- function(fit, part, read) {
  values <- lapply(seq_along(fit$spec$horizon), function(lane) {
    value <- log_lane(read, fit, lane, part)[[1]]
    if (is.list(value)) learner_matrix(value, fit) else value
  })
  by_horizon(values, fit$spec$horizon)
}

learner_matrix <- function(columns, fit) {
  matrix(unlist(columns), ncol = length(columns), dimnames = list(NULL, fit$spec$library$names))
}

by_horizon <- function(values, horizon) {
  first <- values[[1]]
  if (length(values) == 1) {
    return(first)
  }
  array(
    unlist(values), c(dim(first) %||% length(first), length(values)),
    c(dimnames(first) %||% list(NULL), list(paste0("h", horizon)))
  )
}
