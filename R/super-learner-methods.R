#' Use a super learner
#'
#' `predict()` combines the learners that were fitted to all rows. `fitted()` gives each training
#' row's forecast by the ensemble that was fitted without its fold, and `candidates()` each
#' learner's. `risk()` tabulates their losses. `weights()` and `coef()` give the weights that
#' `predict()` uses. With `newdata`, `candidates()` and `weights()` are those behind each of these
#' rows' forecasts. With `learner`, `coef()` gives that regression's coefficients.
#'
#' A forecast is split into parts as for a [posl()] fit; see [predict()][update.posl_fit]. On the
#' [original scale][fitted.posl_fit], a mean is taken over the cross-validated errors.
#'
#' A training row's interval is its forecast widened by the scores of the other folds, so its
#' coverage is close to the level by construction. Judge intervals on new rows.
#'
#' @param object,x A fit made by [super_learner()].
#' @param newdata A data frame with the formula's covariates, or `NULL` for the training rows.
#' @param tau The quantile to plot, if there are several. `NULL` is the most central.
#' @param type `"response"` or `"interval"`. `predict()` also takes `"learners"` or `"terms"`, for
#'   the parts of each forecast.
#' @param learner `NULL`, or the name of a regression in the library.
#' @inheritParams fitted.posl_fit
#' @return As for a [posl()] fit: see [fitted()][fitted.posl_fit], [risk()] and
#'   [summary()][summary.posl_fit]. The weights are a vector, or a matrix with a row for each
#'   quantile. For an outcome of classes, forecasts are a matrix of probabilities with a column for
#'   each class, `candidates()` has a last dimension for the classes, and a residual is 1 or 0 less
#'   the probability.
#' @export
#' @examples
#' sl <- super_learner(mpg ~ wt + hp, mtcars)
#' predict(sl, data.frame(wt = 3, hp = 100))
#' predict(sl, data.frame(wt = 3, hp = 100), type = "terms")
#' coef(sl, learner = "least_squares")
#' plot(sl)
predict.posl_super_learner <- function(object, newdata = NULL, ...,
                                       type = c("response", "interval", "learners", "terms"),
                                       scale = c("formula", "original")) {
  check_no_dots(...)
  fit <- check_fit(object)
  original <- wants_original(scale)
  type <- check_prediction_type(type, fit$spec, newdata, original)
  if (is.null(newdata)) {
    return(fitted(fit, type = type, scale = scale))
  }
  with_new_rows(fit, newdata, function(apply) {
    switch(type,
      response = shown_forecasts(fit, apply()$forecast, original),
      interval = {
        forecasts <- lapply(fit$state$without, function(ensemble) apply(ensemble)$forecast)
        shown_bounds(fit, conformal_bounds(fit, forecasts), original)
      },
      by_column(independent_parts(fit, apply, type), fit$spec)
    )
  }, copies = if (type == "interval") length(fit$state$without) else 1)
}

shown_forecasts <- function(fit, forecast, original) {
  forecasts <- matrix_columns(forecast)
  if (original && !has_classes(fit$spec)) {
    forecasts <- original_forecasts(fit$spec, forecasts, function(output, inverse) {
      crossed_variance(fit$state, inverse)
    })
  }
  by_column(forecasts, fit$spec)
}

shown_bounds <- function(fit, bounds, original) {
  list2DF(if (original) original_bounds(fit$spec, bounds) else bounds)
}

#' @rdname predict.posl_super_learner
#' @export
fitted.posl_super_learner <- function(object, ..., type = c("response", "interval"),
                                      scale = c("formula", "original")) {
  check_no_dots(...)
  fit <- check_fit(object)
  original <- wants_original(scale)
  if (wants_interval(type, fit$spec$intervals)) {
    return(shown_bounds(fit, training_bounds(fit), original))
  }
  shown_forecasts(fit, fit$state$forecast, original)
}

#' @rdname predict.posl_super_learner
#' @export
residuals.posl_super_learner <- function(object, ...) {
  y <- object$state$y
  (if (is.factor(y)) class_indicators(y, nlevels(y)) else y) - fitted(object, ...)
}

#' @rdname predict.posl_super_learner
#' @export
candidates.posl_super_learner <- function(object, ..., newdata = NULL) {
  check_no_dots(...)
  fit <- check_fit(object)
  made <- if (is.null(newdata)) fit$state else with_new_rows(fit, newdata, function(apply) apply())
  by_column(made$candidates, fit$spec)
}

#' @rdname predict.posl_super_learner
#' @export
weights.posl_super_learner <- function(object, ..., newdata = NULL) {
  check_no_dots(...)
  fit <- check_fit(object)
  if (!is.null(newdata)) {
    each <- with_new_rows(fit, newdata, function(apply) apply(weighed = TRUE)$weights)
    return(if (has_classes(fit$spec)) each[[1]] else by_output(each, fit$spec))
  }
  weights <- fit$state$whole$weights
  if (nrow(weights) > 1) weights else stats::setNames(c(weights), colnames(weights))
}

#' @rdname predict.posl_super_learner
#' @export
coef.posl_super_learner <- function(object, ..., learner = NULL) {
  check_no_dots(...)
  if (is.null(learner)) weights(object) else independent_coefficients(check_fit(object), learner)
}

#' @rdname predict.posl_super_learner
#' @export
risk.posl_super_learner <- function(object, ...) {
  check_no_dots(...)
  spec <- output_spec(object)
  do.call(rbind, lapply(seq_len(output_count(spec)), function(q) {
    view_risk(output_view(object, q, c("candidates", "weights")), spec$library$roles)
  }))
}

#' @export
output_spec.posl_super_learner <- function(object) check_fit(object)$spec

# Independent rows are shown in the order of their forecasts.
#' @export
output_view.posl_super_learner <- function(object, output, parts = NULL, what = "forecasts") {
  fit <- check_fit(object)
  spec <- fit$spec
  view <- function(state, output) {
    forecast <- function(q) state$forecast[, q]
    new_view(
      state$y, state$weight, forecast(output), NULL, forecast(output),
      if ("candidates" %in% parts) named_columns(state$candidates[[output]]),
      if ("weights" %in% parts) lapply(state$whole$weights[output, ], rep, length(state$y)),
      if ("bounds" %in% parts) view_bounds(spec, training_bounds(fit), forecast),
      if (has_classes(spec)) spec$loss else quantile_losses(spec$loss)[[output]],
      code_text(spec$plan$outcome), "Row, in order of forecast"
    )
  }
  state <- fit$state
  if (has_classes(spec)) classes_view(spec, state, output, parts, view) else view(state, output)
}

#' @rdname predict.posl_super_learner
#' @export
summary.posl_super_learner <- function(object, ...) {
  spec <- check_fit(object)$spec
  rows <- length(object$state$y)
  settings <- c(
    Formula = spec$formula, Event = events_text(spec), Classes = classes_text(spec),
    Data = counted(rows, "row"), Learners = enumerate(spec$library$names, 8),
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
