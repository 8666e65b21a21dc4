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
#' @section Settings:
#' Settings go by the package's own names, so `lrn_ranger(num.trees = 100)` is the same as
#' `lrn_ranger(trees = 100)`. A name that the package does not have is refused when the learner is
#' made. So is one that gives a value for each row, such as `offset`, because every fit has other
#' rows.
#'
#' Some settings have a number for each column, such as `penalty.factor` of \pkg{glmnet} or a
#' booster's `monotone_constraints`. Name the columns that you mean, as in
#' `penalty.factor = c(age = 0, y_lag1 = 0)`, and the others keep the package's default. Without
#' names, give one number for all columns, or one for each in order. Names are safer in a stream,
#' where a new level or a missing value adds a column.
#'
#' A model that gives other forecasts once it is stored is never used. The learner then sleeps, and
#' the warning says why.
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
  own <- list(alpha = check_number(alpha, "alpha", min = 0, max = 1))
  adapter("glmnet", formula, refit, min_rows, list(...), own)
}

about_glmnet <- list(
  package = "glmnet", model = "Elastic net", losses = c("square", "log", "poisson"),
  classes = TRUE
)

takes_glmnet <- function(settings) {
  new_takes(
    argument_names(glmnet::glmnet, glmnet::cv.glmnet),
    refused = c("x", "y", "weights", "offset", "foldid", "gamma"), always = list(relax = FALSE),
    by_column = glmnet_by_column, places = "exclude",
    check = function(settings) check_link_family(settings[["family"]])
  )
}

glmnet_by_column <- c(penalty.factor = 1, lower.limits = -Inf, upper.limits = Inf)

# glmnet needs two columns, and takes proportions as a matrix of both.
glmnet_path <- function(x, y, weights, family, settings) {
  if (ncol(x) == 1) {
    x <- cbind(x, 0)
    each <- intersect(names(settings), names(glmnet_by_column))
    settings[each] <- lapply(settings[each], rep, 2)
  }
  settings$family <- family
  defaults <- list(
    x = x, y = if (identical(family, "binomial")) cbind(1 - y, y) else y, weights = weights
  )
  if (length(settings[["lambda"]]) == 1) {
    path <- call_with_settings(glmnet::glmnet, defaults, settings)
    return(list(glmnet.fit = path, lambda.min = settings[["lambda"]]))
  }
  call_with_settings(glmnet::cv.glmnet, c(defaults, nfolds = 5, grouped = FALSE), settings)
}

# glmnet's own cross-validation fails if it leaves out all rows of a class. So its folds are
# stratified, and a class's only row is split in two halves.
fit_glmnet_classes <- function(x, y, weights, settings) {
  lone <- which(tabulate(y)[y] == 1)
  weights[lone] <- weights[lone] / 2
  at <- c(seq_along(y), lone)
  if (length(settings[["lambda"]]) != 1) {
    dealt <- order(y[at], sample.int(length(at)))
    settings$foldid <- rep_len(seq_len(settings$nfolds %||% 5), length(at))[order(dealt)]
  }
  path <- glmnet_path(
    x[at, , drop = FALSE], class_indicators(y[at], nlevels(y)), weights[at], "multinomial", settings
  )
  by_class <- coef(path$glmnet.fit, s = path$lambda.min)
  each <- vapply(by_class, as.vector, numeric(1 + max(2, ncol(x))))
  list(
    columns = seq_len(ncol(x)), centre = numeric(ncol(x)), intercepts = each[1, ],
    slopes = each[1 + seq_len(ncol(x)), , drop = FALSE]
  )
}

fit_glmnet <- function(x, y, weights, family, settings) {
  if (family == "multinomial") {
    return(fit_glmnet_classes(x, y, weights, settings))
  }
  own <- settings[["family"]] %||% family
  # glmnet has faster code for the families that it knows by name.
  named <- rlang::is_string(own, c("gaussian", "binomial", "poisson"))
  path <- glmnet_path(x, y, weights, if (named) own else as_family(own), settings)
  coefficients <- as.vector(coef(path$glmnet.fit, s = path$lambda.min))
  list(
    coefficients = coefficients[seq_len(1 + ncol(x))], family = family,
    link = (if (named) quasi_family(own) else as_family(own))$link
  )
}

predict_glmnet <- function(model, x, family) {
  if (family == "multinomial") predict_multinomial(model, x) else linear_forecast(model, x)
}
