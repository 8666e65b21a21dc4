#' Learners of sl3, SuperLearner and parsnip
#'
#' Each wraps a model of another framework, which must be installed. Learners of \pkg{sl3} and
#' models of \pkg{parsnip} may also stand bare in a library.
#'
#' The model gets the columns that [new_learner()] describes, and the row weights if it takes them.
#' Its forecasts count as means. Under [loss_log()], an outcome of 0 and 1 is a binomial one. Its
#' fits are stored as bytes. If that changes their forecasts, because the package keeps a part of
#' the model outside R, the learner sleeps and the warning says why. In a stream it follows `refit`
#' in both roles.
#'
#' A \pkg{parsnip} model in the mode `"quantile regression"` forecasts the quantiles of the loss,
#' whatever its own `quantile_levels`, and the median under a loss for the mean.
#' `parsnip::gen_additive_mod()` gets the smooths that [lrn_mgcv()] would choose. Descriptors such
#' as `.cols()` are worked out for each fit, from the columns that are not constant.
#'
#' @param learner For `lrn_sl3()`, a learner, `Pipeline` or `Stack`. For `lrn_superlearner()`, a
#'   wrapper such as `SuperLearner::SL.glm`, or its name. For `lrn_parsnip()`, a model with its
#'   engine; its mode is regression unless it is set.
#' @param ... Named settings for the wrapper. One that it would ignore is refused at once.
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
  check_package("SuperLearner", "`lrn_superlearner()`")
  stem <- "superlearner"
  if (rlang::is_string(learner)) {
    stem <- learner
    learner <- get0(learner, parent.frame(), mode = "function") %||%
      get0(learner, asNamespace("SuperLearner"), mode = "function") %||% learner
  }
  if (!is.function(learner) || !any(c("newX", "...") %in% names(formals(learner)))) {
    stop_argument("learner", "a wrapper of SuperLearner, or its name", learner)
  }
  own <- list(.wrapper = serialize(detach_function(learner), NULL))
  replace(adapter("superlearner", formula, refit, min_rows, list(...), own), "stem", stem)
}

# A library in which SuperLearner's wrappers may be named, and are looked for from `env`. An element
# of a list may follow a wrapper by screens, and then stands for that wrapper after each of them.
named_wrappers <- function(learners, env, nested = FALSE) {
  if (is.list(learners) && !is.object(learners)) {
    return(lapply(learners, named_wrappers, env, nested = TRUE))
  }
  if (!is.character(learners) || !isTRUE(names_wrapper(learners[1], env))) {
    return(learners)
  }
  check_package("SuperLearner", sprintf("The learner %s", quoted(learners[1])))
  if (nested && length(learners) > 1 && !names_wrapper(learners[2], env)) {
    return(lapply(unname(learners[-1]), screened_wrapper, learners[[1]], env))
  }
  wrapped <- lapply(learners, named_wrapper, env)
  if (nested && length(wrapped) == 1) wrapped[[1]] else wrapped
}

names_wrapper <- function(name, env) {
  own <- if (!is_blank(name)) get0(name, env, mode = "function")
  grepl("^SL[.]", name) || !is.null(own) && "newX" %in% names(formals(own))
}

superlearner_function <- function(name, env, what, fits) {
  found <- if (fits && !is_blank(name)) {
    get0(name, env, mode = "function") %||%
      get0(name, asNamespace("SuperLearner"), mode = "function", inherits = FALSE)
  }
  if (is.null(found)) {
    stop_posl(
      "argument", sprintf("%s in `learners` is not a %s of SuperLearner.", quoted(name), what),
      "`SuperLearner::listWrappers()` lists them. Write a screen as `list(c(wrapper, screen))`.",
      argument = "learners"
    )
  }
  found
}

named_wrapper <- function(name, env) {
  wrapper <- superlearner_function(name, env, "wrapper", names_wrapper(name, env))
  replace(lrn_superlearner(wrapper), "stem", name)
}

screened_wrapper <- function(screen, name, env) {
  learner <- named_wrapper(name, env)
  found <- superlearner_function(screen, env, "screen", !names_wrapper(screen, env))
  learner$settings$user$.screen <- serialize(detach_function(found), NULL)
  replace(learner, "stem", paste(name, screen, sep = "_"))
}

about_superlearner <- list(
  package = "SuperLearner", model = "Any SL.* wrapper", losses = c("square", "log"), bytes = TRUE
)

# Every wrapper has dots, and most drop what is in them.
takes_superlearner <- function(settings) {
  wrapper <- unserialize(settings$.wrapper)
  reads_dots <- c("...", "..1", "...length", "...elt", "...names", "match.call", "sys.call")
  new_takes(
    if (!any(reads_dots %in% all.names(body(wrapper)))) argument_names(wrapper),
    refused = c("Y", "X", "newX", "obsWeights", "id")
  )
}

wrapper_family <- function(y, family) {
  if (family == "binomial" && is_binary(y)) stats::binomial() else stats::gaussian()
}

# Some wrappers' forecasts need the training rows again.
fit_superlearner <- function(x, y, weights, family, settings) {
  family <- settings$family <- as_family(settings[["family"]] %||% wrapper_family(y, family))
  rows <- list(X = as.data.frame(x), Y = y, family = family)
  others <- list(obsWeights = weights, id = seq_along(y))
  if (!is.null(settings$.screen)) {
    rows$X <- rows$X[call_with_settings(unserialize(settings$.screen), c(rows, others), list())]
  }
  result <- call_with_settings(
    unserialize(settings$.wrapper), c(rows, list(newX = utils::head(rows$X, 2)), others),
    settings[!names(settings) %in% c(".wrapper", ".screen")]
  )
  list(fit = result$fit, rows = rows)
}

# SuperLearner does not register the methods of all its wrappers.
predict_superlearner <- function(model, x) {
  method <- get0(
    paste0("predict.", class(model$fit)[1]), asNamespace("SuperLearner"),
    ifnotfound = predict
  )
  newdata <- as.data.frame(x)[names(model$rows$X)]
  c(call_with_settings(method, c(list(object = model$fit, newdata = newdata), model$rows), list()))
}
