#' Learners of sl3, SuperLearner and parsnip
#'
#' Each wraps a model of another framework, which must be installed. Learners of \pkg{sl3} and
#' models of \pkg{parsnip} may also stand bare in a library.
#'
#' The model gets the columns that [new_learner()] describes, and the row weights if it takes them.
#' Its forecasts count as means. Under [loss_log()], an outcome of 0 and 1 is a binomial one. Its
#' fits are stored as bytes. In a stream it follows `refit` in both roles.
#'
#' @param learner For `lrn_sl3()`, a learner, `Pipeline` or `Stack`. For `lrn_superlearner()`, a
#'   wrapper such as `SuperLearner::SL.glm`, or its name. For `lrn_parsnip()`, a model with its
#'   engine; its mode is regression unless it is set.
#' @param ... Named settings for the wrapper.
#' @param quantiles `TRUE` if the sl3 learner itself forecasts the loss's quantile.
#' @inheritParams new_learner
#' @return A learner for [super_learner()] or [posl()]. A `Stack`, also at the end of a `Pipeline`,
#'   gives a list with one for each of its learners.
#' @seealso [Lrnr_posl] for the other direction.
#' @family learners
#' @name lrn_sl3
#' @examplesIf requireNamespace("SuperLearner", quietly = TRUE)
#' risk(super_learner(mpg ~ wt + hp, mtcars, list(lrn_superlearner("SL.glm"), lrn_mean())))
NULL

#' @rdname lrn_sl3
#' @export
lrn_superlearner <- function(learner = "SL.glm", ..., formula = NULL, refit = NULL, min_rows = 10) {
  wrapped <- adapter("superlearner", formula, refit, min_rows, list(...))
  if (rlang::is_string(learner)) {
    wrapped$stem <- learner
    learner <- get0(learner, parent.frame(), mode = "function") %||%
      get0(learner, asNamespace("SuperLearner"), mode = "function") %||% learner
  }
  if (!is.function(learner) || !any(c("newX", "...") %in% names(formals(learner)))) {
    stop_argument("learner", "a wrapper of SuperLearner, or its name", learner)
  }
  wrapped$settings$user$.wrapper <- serialize(detach_function(learner), NULL)
  wrapped
}

about_superlearner <- list(
  package = "SuperLearner", model = "Any SL.* wrapper", losses = c("square", "log"), bytes = TRUE
)

wrapper_family <- function(y, family) {
  if (family == "binomial" && is_binary(y)) stats::binomial() else stats::gaussian()
}

# Some wrappers' forecasts need the training rows again.
fit_superlearner <- function(x, y, weights, family, settings) {
  rows <- list(X = as.data.frame(x), Y = y, family = wrapper_family(y, family))
  defaults <- c(rows, list(newX = utils::head(rows$X, 2), obsWeights = weights, id = seq_along(y)))
  result <- call_with_settings(
    unserialize(settings$.wrapper), defaults, settings[names(settings) != ".wrapper"]
  )
  list(fit = result$fit, rows = rows)
}

# SuperLearner does not register the methods of all its wrappers.
predict_superlearner <- function(model, x) {
  method <- get0(
    paste0("predict.", class(model$fit)[1]), asNamespace("SuperLearner"),
    ifnotfound = predict
  )
  c(
    call_with_settings(
      method, c(list(object = model$fit, newdata = as.data.frame(x)), model$rows), list()
    )
  )
}
