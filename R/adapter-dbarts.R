#' @rdname lrn_glmnet
#' @export
lrn_dbarts <- function(..., trees = 100, formula = NULL, refit = NULL, min_rows = 30) {
  adapter("dbarts", formula, refit, min_rows, list(..., ntree = check_count(trees, "trees")))
}

about_dbarts <- list(
  package = "dbarts", model = "Bayesian additive regression trees", losses = c("square", "log"),
  bytes = TRUE
)

# An outcome of 0 and 1 gets a probit model.
fit_dbarts <- function(x, y, weights, settings) {
  defaults <- list(
    x.train = x, y.train = y, weights = if (any(weights != weights[1])) weights / mean(weights),
    ndpost = 200, nskip = 100, keeptrees = TRUE, keeptrainfits = FALSE, nthread = 1,
    verbose = FALSE,
    sigest = if (ncol(x) > nrow(x) / 2) stats::sd(y) else NA
  )
  model <- call_with_settings(dbarts::bart, defaults, settings)
  # Reading the state copies the trees out of the sampler, so that they can be stored.
  force(model$fit$state)
  model
}

predict_dbarts <- function(model, x) colMeans(matrix(predict(model, x), ncol = nrow(x)))
