#' A learner that sees only the columns that matter
#'
#' With many covariates and few rows, a model often does better on a few of them. Each time this
#' learner is fitted, it first selects columns, and then fits `learner` to those alone. It keeps at
#' least one column and at most `keep`.
#'
#' * `method = "lasso"` takes the columns that the cross-validated lasso uses. If they are too many,
#'   it prefers those that entered the lasso's path first. It needs the package \pkg{glmnet}.
#' * `method = "forest"` takes the columns whose permutation importance in a random forest is
#'   positive. If they are too many, it prefers the most important. It needs the package
#'   \pkg{ranger}.
#'
#' @param learner A learner that does not forget old rows, such as [lrn_glm()].
#' @param method `"lasso"` or `"forest"`.
#' @param keep A whole number: the most columns to keep.
#' @inheritParams new_learner
#' @inherit lrn_quantreg return
#' @family learners
#' @export
#' @examplesIf requireNamespace("glmnet", quietly = TRUE)
#' learners <- list(all = lrn_glm(), few = lrn_screen(keep = 3, min_rows = 10))
#' risk(super_learner(mpg ~ ., mtcars, learners))
lrn_screen <- function(learner = lrn_glm(), method = c("lasso", "forest"), keep = 10, refit = NULL,
                       min_rows = 20) {
  learner <- check_member(learner, "learner")
  check_timeless(learner)
  method <- check_choice(method, "method", c("lasso", "forest"))
  package <- c(lasso = "glmnet", forest = "ranger")[[method]]
  check_package(package, sprintf("`lrn_screen(method = \"%s\")`", method))
  screen <- wrapper_part(
    c("posl_learner_screen", "posl_learner_custom"), "screen",
    sprintf("lrn_screen(%s, \"%s\")", learner$label, method), list(learner),
    c(keep = check_count(keep, "keep")),
    keeps_rows = TRUE, paced = TRUE, method = method, package = package
  )
  least <- max(check_count(min_rows, "min_rows"), learner$schedule[["min_rows"]])
  screen$schedule <- new_schedule(refit, growth = 0.25, least)
  replace(screen, c("native", "stem"), list(FALSE, paste0(learner$stem, "_", method)))
}

# The columns to keep, the best first.
screen_columns <- function(x, y, weights, method) {
  varying <- informative_columns(x, full_rank = FALSE)
  if (length(varying) < 2 || all(y == y[1])) {
    return(varying)
  }
  x <- x[, varying, drop = FALSE]
  if (method == "forest") {
    merit <- fit_ranger(
      x, y, weights, NULL, list(importance = "permutation", num.trees = 200, oob.error = TRUE)
    )$variable.importance
    used <- merit > 0
  } else {
    path <- glmnet_path(x, y, weights, "gaussian", list())
    active <- as.matrix(path$glmnet.fit$beta)[seq_along(varying), , drop = FALSE] != 0
    merit <- rowSums(active)
    used <- active[, match(path$lambda.min, path$glmnet.fit$lambda)]
  }
  varying[order(!used, -merit)[seq_len(max(1, sum(used)))]]
}

# The design of a matrix without missing values.
matrix_design <- function(x) {
  p <- ncol(x)
  design <- list(
    x = matrix_columns(unname(x)), order = seq_len(p), name = colnames(x), tick = numeric(p),
    factor = rep(NA, p), measured = p, last = 0L, within = seq_len(p)
  )
  c(design, list(members = list(design)))
}

# A model is its columns, those `kept` of them, and the member's `object` or a `failure`.
#' @export
fit_model.posl_learner_screen <- function(learner, previous, examples, context) {
  model <- model_columns(examples, context$design)
  x <- model_matrix(model, examples$x)
  seed_for(context$batch, learner, context$subject, context$step, "screen")
  chosen <- attempt(
    learner, context$batch, context$at,
    screen_columns(x, examples$y, examples$weight, learner$method)
  )
  if (!is.null(chosen$failure)) {
    return(c(model, chosen))
  }
  model$kept <- sort(utils::head(chosen$value, learner$parameters[["keep"]]))
  x <- examples$x <- x[, model$kept, drop = FALSE]
  member <- learner$members[[1]]
  model$object <- fit_once(member, examples, context$batch, matrix_design(x), context$at)
  model
}

#' @export
forecast_model.posl_learner_screen <- function(learner, model, x, context) {
  if (!is.null(model$failure)) {
    return(model["failure"])
  }
  design <- matrix_design(model_matrix(model, x)[, model$kept, drop = FALSE])
  batch <- take_rows(context$batch, rep_len(context$at, nrow(x)))
  fits <- one_fit(model$object, nrow(x))
  list(value = unlist(forecast_fits(learner$members[[1]], fits, batch, design)))
}
