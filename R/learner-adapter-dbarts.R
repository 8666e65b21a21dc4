#' @rdname lrn_glmnet
#' @export
lrn_dbarts <- function(..., trees = 100, formula = NULL, refit = NULL, min_rows = 30) {
  size <- size_argument("ntree", "trees", trees, missing(trees))
  adapter("dbarts", formula, refit, min_rows, list(...), size = size)
}

about_dbarts <- list(
  package = "dbarts", model = "Bayesian additive regression trees", losses = c("square", "log"),
  bytes = TRUE
)

takes_dbarts <- function(settings) {
  new_takes(
    argument_names(dbarts::bart),
    refused = c("x.train", "y.train", "x.test", "weights", "binaryOffset"),
    always = list(keeptrees = TRUE, keepsampler = TRUE, sampleronly = FALSE),
    by_column = c(splitprobs = 1, numcut = 100)
  )
}

# An outcome of 0 and 1 gets a probit model.
fit_dbarts <- function(x, y, weights, settings) {
  defaults <- list(
    x.train = x, y.train = y, weights = if (any(weights != weights[1])) weights / mean(weights),
    ndpost = 200, nskip = 100, keeptrees = TRUE, keeptrainfits = FALSE, nthread = 1,
    verbose = FALSE,
    sigest = if (ncol(x) > nrow(x) / 2) stats::sd(y) else NA
  )
  call_with_settings(dbarts::bart, defaults, settings)
}

predict_dbarts <- function(model, x) colMeans(matrix(predict(model, x), ncol = nrow(x)))
