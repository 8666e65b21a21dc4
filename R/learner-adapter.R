#' Quantile learners from other packages
#'
#' The library of Susmann and Chambaz (2023). Each takes its quantiles from the loss, and needs its
#' package, which is checked when the learner is made.
#'
#' | Learner | Model | Under a loss for the mean |
#' |---|---|---|
#' | `lrn_quantreg()` | Linear quantile regression, by `quantreg::rq.wfit()` | The median |
#' | `lrn_lightgbm()` | Boosted trees for each quantile, by `lightgbm::lgb.train()` | The mean |
#' | `lrn_grf()` | A quantile forest, by `grf::quantile_forest()` | The mean |
#' | `lrn_drf()` | A distributional forest, by `drf::drf()` | The mean |
#' | `lrn_qgam()` | An additive model for each quantile, by `qgam::qgam()` | The median |
#' | `lrn_qrnn()` | A neural network for each quantile, by `qrnn::qrnn.fit()` | The median |
#'
#' They get the columns that [new_learner()] describes, less those that are constant;
#' `lrn_quantreg()` and `lrn_qgam()` also drop collinear ones. With none left, or a constant
#' outcome, they forecast the outcomes' own quantiles. They run on one thread and keep their rows.
#' In a stream they follow `refit` in both roles. The quantile forest of \pkg{grf} takes no row
#' weights.
#'
#' `lrn_qgam()` smooths the columns with at least 10 distinct values, the most correlated with the
#' outcome first, as far as there are 10 rows for each coefficient. The others enter linearly.
#'
#' @param ... Named settings for the package's fitting function; for `lrn_lightgbm()`, its `params`.
#' @param rounds,trees,hidden,k Whole numbers: the rounds of boosting, the trees of a forest, the
#'   hidden nodes, and the size of each smooth's basis.
#' @inheritParams new_learner
#' @return A learner for [super_learner()] or [posl()].
#' @references Susmann and Chambaz (2023). Quantile Super Learning for independent and online
#'   settings with application to solar power forecasting.
#' @family learners
#' @name lrn_quantreg
#' @examplesIf requireNamespace("quantreg", quietly = TRUE)
#' sl <- super_learner(
#'   mag ~ ., quakes,
#'   learners = list(lrn_quantreg(), lrn_mean()), loss = loss_pinball(c(0.1, 0.9))
#' )
#' risk(sl)
NULL

# An adapter defines `fit_<package>(x, y, weights, tau, settings)` and
# `predict_<package>(model, x, tau)`. They are found by name, so a saved fit runs the current ones.
adapter <- function(package, formula, refit, min_rows, settings, full_rank = FALSE) {
  check_package(package, sprintf("`lrn_%s()`", package))
  if (any(rlang::names2(settings) == "")) {
    stop_posl("argument", "Every setting in `...` must be named.", argument = "...")
  }
  learner <- new_learner(
    function(x, y) NULL, function(model, x) NULL,
    name = package, formula = formula, refit = refit, min_rows = min_rows
  )
  learner$functions <- list(fit = "fit_adapter", predict = "predict_adapter")
  learner$label <- sprintf("lrn_%s()", package)
  learner$paced <- TRUE
  learner$package <- package
  learner$settings <- list(package = package, full_rank = full_rank, user = settings)
  learner
}

fit_adapter <- function(x, y, weights, tau, settings) {
  columns <- informative_columns(x, settings$full_rank)
  if (length(columns) == 0 || all(y == y[1])) {
    constant <- if (is.null(tau)) {
      stats::weighted.mean(y, weights)
    } else {
      weighted_quantile(y, weights, tau)
    }
    return(list(constant = constant))
  }
  fit <- get(paste0("fit_", settings$package))
  list(columns = columns, object = fit(x[, columns, drop = FALSE], y, weights, tau, settings$user))
}

predict_adapter <- function(model, x, tau, settings) {
  if (!is.null(model$constant)) {
    return(rep(model$constant, each = nrow(x)))
  }
  loadNamespace(settings$package)
  get(paste0("predict_", settings$package))(model$object, x[, model$columns, drop = FALSE], tau)
}

informative_columns <- function(x, full_rank) {
  varying <- which(colSums(x != rep(x[1, ], each = nrow(x))) > 0)
  if (!full_rank || length(varying) == 0) {
    return(varying)
  }
  decomposed <- qr(scale(x[, varying, drop = FALSE]), tol = 1e-6)
  varying[sort(decomposed$pivot[seq_len(min(decomposed$rank, nrow(x) %/% 2))])]
}

# The least value at which the share of the weight reaches each of `tau`.
weighted_quantile <- function(x, weights, tau) {
  sorted <- order(x)
  shares <- cumsum(weights[sorted]) / sum(weights)
  x[sorted][pmin(findInterval(tau - 1e-12, shares) + 1, length(x))]
}

# Calls `fn` with `defaults`, which the user's `settings` override. The data stays a name in the
# call.
call_with_settings <- function(fn, defaults, settings) {
  arguments <- c(defaults[setdiff(names(defaults), names(settings))], settings)
  symbols <- lapply(stats::setNames(nm = names(arguments)), as.symbol)
  eval(as.call(c(quote(.fn), symbols)), c(arguments, .fn = fn), baseenv())
}
