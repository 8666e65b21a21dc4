#' Learners from other packages
#'
#' Each needs its package, which is checked when the learner is made. [list_learners()] says which
#' losses each can fit. Under another loss it fits the mean, and under [loss_pinball()] that is
#' turned into quantiles by its past errors.
#'
#' | Learner | Model |
#' |---|---|
#' | `lrn_glmnet()` | The elastic net, with its penalty chosen by `glmnet::cv.glmnet()` |
#' | `lrn_ranger()` | A random forest, by `ranger::ranger()` |
#' | `lrn_xgboost()` | Boosted trees, by `xgboost::xgb.train()` |
#' | `lrn_mgcv()` | An additive model, by `mgcv::gam()`, or `bam()` from 2,000 rows |
#' | `lrn_earth()` | Adaptive regression splines, by `earth::earth()` |
#' | `lrn_dbarts()` | Bayesian additive regression trees, by `dbarts::bart()` |
#' | `lrn_bayesglm()` | A regression with weak priors, by `arm::bayesglm()` |
#'
#' They get the columns that [new_learner()] describes, less those that are constant. With none
#' left, or a constant outcome, they forecast the mean. They run on one thread and keep their rows.
#' In a stream they follow `refit` in both roles. A tree cannot forecast beyond the outcomes that it
#' has seen, so give it distances from the last value where the series drifts; see [recent()].
#'
#' `lrn_mgcv()` smooths the columns with at least 10 distinct values, the most correlated with the
#' outcome first, as far as there are 10 rows for each coefficient. The others enter linearly.
#'
#' @param ... Named settings for the package's fitting function; for `lrn_xgboost()`, its `params`.
#' @param alpha A number from 0 (ridge) to 1 (lasso).
#' @param rounds,trees,k,degree Whole numbers: the rounds of boosting, the trees, the size of each
#'   smooth's basis, and the highest order of interaction.
#' @inheritParams new_learner
#' @inherit lrn_quantreg return
#' @family learners
#' @export
#' @examplesIf requireNamespace("mgcv", quietly = TRUE)
#' risk(super_learner(mpg ~ wt + hp, mtcars, list(lrn_mgcv(k = 4, min_rows = 10), lrn_glm())))
lrn_glmnet <- function(..., alpha = 1, formula = NULL, refit = NULL, min_rows = 20) {
  settings <- list(..., alpha = check_number(alpha, "alpha", min = 0, max = 1))
  adapter("glmnet", formula, refit, min_rows, settings)
}

about_glmnet <- list(
  package = "glmnet", model = "Elastic net", losses = c("square", "log", "poisson")
)

# glmnet needs two columns, and takes proportions as a matrix of both.
glmnet_path <- function(x, y, weights, family, settings) {
  defaults <- list(
    x = cbind(x, 0), y = if (family == "binomial") cbind(1 - y, y) else y, weights = weights,
    family = family
  )
  if (length(settings$lambda) == 1) {
    return(
      list(
        glmnet.fit = call_with_settings(glmnet::glmnet, defaults, settings),
        lambda.min = settings$lambda
      )
    )
  }
  call_with_settings(glmnet::cv.glmnet, c(defaults, nfolds = 5, grouped = FALSE), settings)
}

fit_glmnet <- function(x, y, weights, family, settings) {
  path <- glmnet_path(x, y, weights, family, settings)
  coefficients <- as.vector(coef(path$glmnet.fit, s = path$lambda.min))
  list(coefficients = utils::head(coefficients, -1), family = family)
}

predict_glmnet <- function(model, x) linear_forecast(model, x)
