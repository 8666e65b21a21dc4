#' Fits as data frames
#'
#' `tidy()` has a row for each learner or expert, with its risk and mean weight, as [risk()] gives
#' them. `glance()` has one row, or one for each outcome, horizon and quantile, with the ensemble's
#' risk beside that of the best learner. `augment()` has a row for each row of data.
#'
#' @param x A fit made by [posl()], [mixture()] or [super_learner()]; for `tidy()` and `glance()`,
#'   also by [oracle()].
#' @param data `NULL`, or all the rows that the fit was given, in that order, to add the columns to.
#'   With `NULL` there are the id, the time and the outcome, as far as the fit has them.
#' @param newdata `NULL`, or rows to forecast instead; for a mixture, the experts' forecasts.
#' @param ... Must be empty.
#' @return A data frame. `augment()` adds `.fitted`, `.resid` (not for `newdata`) and, with
#'   intervals, bounds such as `.lower_90`. Several outcomes, horizons or quantiles have columns
#'   such as `.fitted_h2`. Ids and times keep their names and classes.
#' @name tidy.posl_fit
#' @export
#' @examples
#' fit <- posl(weight ~ lags(weight, 1:2), ChickWeight, id = "Chick", time = "Time")
#' tidy(fit)
#' glance(fit)
#' head(augment(fit))
tidy.posl_fit <- function(x, ...) {
  check_no_dots(...)
  table <- risk(x)
  `rownames<-`(table[!table$role %in% c("ensemble", "baseline"), ], NULL)
}

#' @export
tidy.posl_mixture <- function(x, ...) tidy.posl_fit(x, ...)

#' @export
tidy.posl_super_learner <- function(x, ...) tidy.posl_fit(x, ...)

#' @export
tidy.posl_oracle <- function(x, ...) {
  check_no_dots(...)
  data.frame(
    learner = x$hindsight$names, role = "expert", risk = unname(x$loss.experts),
    weight = if (is.null(x$coefficients)) NA_real_ else unname(colMeans(rbind(x$coefficients)))
  )
}

#' @rdname tidy.posl_fit
#' @export
glance.posl_fit <- function(x, ...) {
  check_no_dots(...)
  table <- risk(x)
  table <- table[table$role != "baseline", ]
  relative <- grep("^relative", names(table), value = TRUE)
  rows <- lapply(split(table, cumsum(table$role == "ensemble")), function(own) {
    best <- 1 + which.min(own$risk[-1])[1]
    data.frame(
      own[1, setdiff(names(own), c("learner", "role", "weight", relative))],
      learners = nrow(own) - 1L, best_learner = own$learner[best], best_risk = own$risk[best],
      own[1, relative, drop = FALSE]
    )
  })
  do.call(rbind, c(unname(rows), make.row.names = FALSE))
}

#' @export
glance.posl_mixture <- function(x, ...) glance.posl_fit(x, ...)

#' @export
glance.posl_super_learner <- function(x, ...) glance.posl_fit(x, ...)

#' @export
glance.posl_oracle <- function(x, ...) {
  table <- tidy(x, ...)
  best <- which.min(table$risk)
  data.frame(
    model = x$model, risk = min(x$loss), learners = nrow(table), best_learner = table$learner[best],
    best_risk = table$risk[best]
  )
}

#' @rdname tidy.posl_fit
#' @export
augment.posl_fit <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(x)
  augment_rows(fit, data, newdata, !is.null(fit$spec$intervals), function() {
    read <- open_log(fit, "forecasts", "forecasts", empty = TRUE)
    names <- outcome_names(fit$spec)
    y <- lapply(stats::setNames(seq_along(names), names), log_outcome, read = read)
    user_frame(fit, log_keys(read), log_times(read), y)
  })
}

#' @export
augment.posl_super_learner <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(x)
  augment_rows(fit, data, newdata, !is.null(fit$spec$intervals), function() {
    list2DF(stats::setNames(list(fit$state$y), code_text(fit$spec$plan$outcome)))
  })
}

#' @export
augment.posl_mixture <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  mix <- open_mixture(x)
  if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
  augment_rows(x, data, newdata, !is.null(mix$training$intervals), function() {
    y <- logged_outcomes(mix)
    id <- if (mix$training$has_id) {
      list(id = restore_ids(logged_series(mix), mix$training$id_prototype))
    }
    list2DF(c(id, list(y = y)))
  })
}

# `own_rows()` gives what the fit knows of its rows.
augment_rows <- function(fit, data, newdata, with_bounds, own_rows) {
  frame <- function(rows, source) {
    check_data(if (inherits(fit, "posl_mixture")) rows else given_frame(fit, rows, source), source)
  }
  if (!is.null(newdata)) {
    if (!is.null(data)) stop_argument("data", "NULL when `newdata` is given", data)
    rows <- frame(newdata, "newdata")
    added <- dotted(predict(fit, newdata), "fitted")
    bounds <- if (with_bounds) predict(fit, newdata, type = "interval")
  } else {
    rows <- if (is.null(data)) own_rows() else frame(data, "data")
    added <- c(dotted(fitted(fit), "fitted"), dotted(residuals(fit), "resid"))
    bounds <- if (with_bounds) fitted(fit, type = "interval")
  }
  if (nrow(rows) != length(added[[1]])) {
    stop_posl(
      "shape",
      sprintf("`data` has %s; the fit has %.0f.", counted(nrow(rows), "row"), length(added[[1]])),
      "Give the rows of the first call and of every update, without `history`.",
      argument = "data"
    )
  }
  added <- c(added, stats::setNames(as.list(bounds), sprintf(".%s", names(bounds))))
  list2DF(c(as.list(rows)[setdiff(names(rows), names(added))], added))
}

dotted <- function(x, name) {
  x <- as.matrix(x)
  stats::setNames(
    matrix_columns(unname(x)), join_names(paste0(".", name), if (ncol(x) > 1) colnames(x))
  )
}
