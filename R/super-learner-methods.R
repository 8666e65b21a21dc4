#' Use a super learner
#'
#' `predict()` combines the learners that were fitted to all rows. `fitted()` gives each training
#' row's forecast by the ensemble that was fitted without its fold, and `candidates()` each
#' learner's. `risk()` tabulates their losses. `weights()` and `coef()` give the weights that
#' `predict()` uses.
#'
#' A training row's interval is its forecast widened by the scores of the other folds, so its
#' coverage is close to the level by construction. Judge intervals on new rows.
#'
#' @param object,x A fit made by [super_learner()].
#' @param newdata A data frame with the formula's covariates, or `NULL` for the training rows.
#' @param tau The quantile to plot, if there are several. `NULL` is the most central.
#' @inheritParams fitted.posl_fit
#' @return As for a [posl()] fit: see [fitted()][fitted.posl_fit], [risk()] and
#'   [summary()][summary.posl_fit]. The weights are a vector, or a matrix with a row for each
#'   quantile.
#' @export
#' @examples
#' sl <- super_learner(mpg ~ wt + hp, mtcars)
#' predict(sl, data.frame(wt = 3, hp = 100))
#' plot(sl)
predict.posl_super_learner <- function(object, newdata = NULL, ...,
                                       type = c("response", "interval")) {
  check_no_dots(...)
  object <- check_fit(object)
  spec <- object$spec
  interval <- wants_interval(type, spec$intervals)
  if (is.null(newdata)) {
    return(fitted(object, type = type))
  }
  if (interval) {
    made <- apply_to_rows(object, object$state$without, newdata)
    return(list2DF(conformal_bounds(object, lapply(made, `[[`, "forecast"))))
  }
  made <- apply_to_rows(object, list(object$state$whole), newdata)[[1]]
  by_output(matrix_columns(made$forecast), spec)
}

# The `forecast` and the `candidates` of each of `ensembles`.
apply_to_rows <- function(object, ensembles, newdata) {
  object <- check_fit(object)
  spec <- object$spec
  rng <- save_rng()
  on.exit(restore_rng(rng))
  seed_for(list(seed = spec$control$seed), NULL, "", 0, "predict")
  trouble <- new_trouble()
  batch <- independent_batch(
    spec, fit_data(object, newdata, "newdata"), "newdata", spec$plan$columns$known, trouble
  )
  check_memory(
    c(length(batch$row), row_size(spec), length(ensembles)), "the results",
    "Give fewer rows at a time."
  )
  features <- batch$features <- independent_features(spec, object$state$design, batch)
  result <- lapply(ensembles, function(ensemble) {
    each <- with_intact_state(
      library_forecasts(spec, ensemble$models, batch, features, batch$subject)
    )
    apply_ensemble(spec, ensemble, each, batch)
  })
  report_trouble(trouble)
  result
}

#' @rdname predict.posl_super_learner
#' @export
fitted.posl_super_learner <- function(object, ..., type = c("response", "interval")) {
  check_no_dots(...)
  object <- check_fit(object)
  if (wants_interval(type, object$spec$intervals)) {
    return(list2DF(training_bounds(object)))
  }
  by_output(matrix_columns(object$state$forecast), object$spec)
}

#' @rdname predict.posl_super_learner
#' @export
residuals.posl_super_learner <- function(object, ...) object$state$y - fitted(object, ...)

#' @rdname predict.posl_super_learner
#' @export
candidates.posl_super_learner <- function(object, ..., newdata = NULL) {
  check_no_dots(...)
  made <- check_fit(object)$state
  if (!is.null(newdata)) made <- apply_to_rows(object, list(made$whole), newdata)[[1]]
  by_output(made$candidates, object$spec)
}

#' @rdname predict.posl_super_learner
#' @export
weights.posl_super_learner <- function(object, ...) {
  check_no_dots(...)
  weights <- check_fit(object)$state$whole$weights
  if (nrow(weights) > 1) weights else stats::setNames(c(weights), colnames(weights))
}

#' @rdname predict.posl_super_learner
#' @export
coef.posl_super_learner <- function(object, ...) weights(object, ...)

#' @rdname predict.posl_super_learner
#' @export
risk.posl_super_learner <- function(object, ...) {
  check_no_dots(...)
  state <- check_fit(object)$state
  library <- object$spec$library
  tables <- Map(function(loss, q) {
    output <- list(
      score_weight = state$weight, forecast = state$forecast[, q],
      candidates = matrix_columns(state$candidates[[q]]),
      weights = lapply(unname(state$whole$weights[q, ]), rep, length(state$y))
    )
    totals <- risk_totals(output, state$y, loss)
    risk_frame(totals, library$names, library$roles, loss[intersect("tau", names(loss))])
  }, quantile_losses(object$spec$loss), seq_along(state$candidates))
  do.call(rbind, tables)
}

#' @rdname predict.posl_super_learner
#' @export
summary.posl_super_learner <- function(object, ...) {
  spec <- check_fit(object)$spec
  rows <- length(object$state$y)
  settings <- c(
    Formula = spec$formula, Event = events_text(spec), Data = counted(rows, "row"),
    Learners = enumerate(spec$library$names, 8),
    Weights = spec$rule$label,
    Folds = paste0(
      spec$cv$label, if (spec$outer) ", also for the ensemble" else ", not for the ensemble"
    ),
    Loss = spec$loss$label, Intervals = spec$intervals$label
  )
  structure(
    list(
      rows = rows, settings = settings, risk = risk(object), title = "Super learner",
      intervals = if (!is.null(spec$intervals)) score_fit(object)
    ),
    class = "posl_summary"
  )
}

#' @rdname predict.posl_super_learner
#' @export
print.posl_super_learner <- function(x, ...) {
  print_briefly(summary(x))
  invisible(x)
}
