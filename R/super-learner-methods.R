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
#' @param newdata A data frame with the formula's covariates, or `NULL` for `fitted()`.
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
  spec <- check_fit(object)$spec
  interval <- wants_interval(type, spec$intervals)
  if (is.null(newdata)) {
    return(fitted(object, type = type))
  }
  rng <- save_rng()
  on.exit(restore_rng(rng))
  seed_for(list(seed = spec$control$seed), NULL, "", 0, "predict")
  trouble <- new_trouble()
  batch <- independent_batch(
    spec, check_data(newdata, "newdata"), "newdata", spec$plan$columns$known, trouble
  )
  features <- batch$features <- independent_features(spec, object$state$design, batch)
  forecast_by <- function(ensemble) {
    each <- with_intact_state(
      library_forecasts(spec, ensemble$models, batch, features, batch$subject)
    )
    apply_ensemble(spec, ensemble, each, batch)$forecast
  }
  result <- if (interval) {
    list2DF(conformal_bounds(object, lapply(object$state$without, forecast_by)))
  } else {
    by_output(matrix_columns(forecast_by(object$state$whole)), spec)
  }
  report_trouble(trouble)
  result
}

#' @rdname predict.posl_super_learner
#' @export
fitted.posl_super_learner <- function(object, ..., type = c("response", "interval")) {
  check_no_dots(...)
  if (wants_interval(type, check_fit(object)$spec$intervals)) {
    return(list2DF(training_bounds(object)))
  }
  by_output(matrix_columns(object$state$forecast), object$spec)
}

#' @rdname predict.posl_super_learner
#' @export
residuals.posl_super_learner <- function(object, ...) object$state$y - fitted(object, ...)

#' @rdname predict.posl_super_learner
#' @export
candidates.posl_super_learner <- function(object, ...) {
  check_no_dots(...)
  by_output(check_fit(object)$state$candidates, object$spec)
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
    Formula = spec$formula, Data = counted(rows, "row"),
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

#' @rdname predict.posl_super_learner
#' @export
plot.posl_super_learner <- function(x, ..., tau = NULL) {
  check_no_dots(...)
  table <- risk(x)
  loss <- x$spec$loss
  if (!is.null(loss$tau)) table <- table[table$tau == loss$tau[chosen_quantile(loss, tau)], ]
  at <- if (!is.null(loss$tau)) paste(" at", table$tau[1])
  kinds <- c("ensemble", "learner")
  with_panels(2, {
    plot_ranked(table$risk, table$learner, table$role, "Mean loss", paste0("Risk", at), kinds)
    with_row_labels(rev(table$learner[-1]), {
      graphics::plot(
        rev(table$weight[-1]), seq_len(nrow(table) - 1),
        type = "n", xlim = range(0, 1, table$weight[-1]), ylim = c(0.5, nrow(table) - 0.5),
        yaxt = "n",
        xlab = "Weight", ylab = "", main = paste0("Weights", at)
      )
      rows <- rev(seq_len(nrow(table) - 1))
      graphics::rect(
        0, rows - 0.3, table$weight[-1], rows + 0.3,
        col = role_colours[2], border = NA
      )
    })
  })
  invisible(x)
}
