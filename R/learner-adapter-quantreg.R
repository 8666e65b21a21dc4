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
#' @inheritSection lrn_glmnet Settings
#'
#' @param ... Named settings for the package's fitting function; for `lrn_lightgbm()`, its `params`.
#' @param rounds,trees,hidden,k Whole numbers: the rounds of boosting, the trees of a forest, the
#'   hidden nodes, and the size of each smooth's basis.
#' @inheritParams new_learner
#' @return A learner for [super_learner()] or [posl()].
#' @references Susmann and Chambaz (2023). Quantile Super Learning for independent and online
#'   settings with application to solar power forecasting.
#' @family learners
#' @export
#' @examplesIf requireNamespace("quantreg", quietly = TRUE)
#' sl <- super_learner(
#'   mag ~ ., quakes,
#'   learners = list(lrn_quantreg(), lrn_mean()), loss = loss_pinball(c(0.1, 0.9))
#' )
#' risk(sl)
lrn_quantreg <- function(..., formula = NULL, refit = NULL, min_rows = 20) {
  adapter("quantreg", formula, refit, min_rows, list(...))
}

about_quantreg <- list(
  package = "quantreg", model = "Linear quantile regression", losses = c("absolute", "pinball"),
  columns = "independent"
)

# Each method has settings of its own. The other methods take no weights, or need constraints.
takes_quantreg <- function(settings) {
  methods <- c(fn = "fnb", rlang::set_names(c("fnb", "br", "pfn", "pfnb", "lasso", "scad")))
  method <- check_choice(settings[["method"]] %||% "fn", "method", names(methods))
  fitter <- getExportedValue("quantreg", paste0("rq.fit.", methods[[method]]))
  new_takes(
    c("method", argument_names(fitter)),
    refused = c("x", "y", "rhs", "tau", "weights"), always = list(ci = FALSE)
  )
}

# The simplex method can cycle for ever, beyond interrupts, when many outcomes are equal. The
# interior point method cannot, but its tolerance is absolute, so the outcome is standardised.
fit_quantreg <- function(x, y, weights, tau, settings) {
  x <- scale(x)
  coefficients <- vapply(tau %||% 0.5, function(tau) {
    defaults <- list(
      x = cbind(1, x), y = (y - mean(y)) / stats::sd(y), tau = tau,
      weights = weights / mean(weights), method = "fn"
    )
    unname(call_with_settings(quantreg::rq.wfit, defaults, settings)$coefficients) * stats::sd(y)
  }, numeric(1 + ncol(x)))
  coefficients[1, ] <- coefficients[1, ] + mean(y)
  list(
    coefficients = coefficients, centre = attr(x, "scaled:center"), spread = attr(x, "scaled:scale")
  )
}

# One product for each row, so that a forecast does not depend on the rows beside it.
predict_quantreg <- function(model, x, tau) {
  columns <- rbind(1, (t(x) - model$centre) / model$spread)
  apply(model$coefficients, 2, function(coefficients) colSums(columns * coefficients))
}
