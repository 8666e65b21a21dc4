#' @rdname lrn_quantreg
#' @export
lrn_grf <- function(..., trees = 500, formula = NULL, refit = NULL, min_rows = 40) {
  size <- size_argument("num.trees", "trees", trees, missing(trees))
  adapter("grf", formula, refit, min_rows, list(...), size = size)
}

about_grf <- list(
  package = "grf", model = "Quantile or regression forest",
  losses = c("square", "absolute", "pinball")
)

takes_grf <- function(settings) {
  of_mean <- argument_names(grf::regression_forest)
  of_quantiles <- argument_names(grf::quantile_forest)
  known <- union(of_mean, of_quantiles)
  new_takes(
    known,
    refused = c("X", "Y", "sample.weights", "clusters", "equalize.cluster.weights"),
    unsuited = function(tau) setdiff(known, if (is.null(tau)) of_mean else of_quantiles)
  )
}

fit_grf <- function(x, y, weights, tau, settings) {
  defaults <- list(X = x, Y = y, num.threads = 1, seed = sample.int(1e6, 1))
  if (is.null(tau)) {
    defaults <- c(defaults, list(sample.weights = weights, compute.oob.predictions = FALSE))
    # Groups of trees serve only grf's confidence intervals, and allow no larger fraction.
    if (isTRUE(settings[["sample.fraction"]] > 0.5)) defaults$ci.group.size <- 1
    return(call_with_settings(grf::regression_forest, defaults, settings))
  }
  call_with_settings(grf::quantile_forest, defaults, settings)
}

# grf fills in the quantiles in increasing order.
predict_grf <- function(model, x, tau) {
  if (is.null(tau)) {
    return(predict(model, x, num.threads = 1)$predictions)
  }
  predict(model, x, quantiles = sort(tau), num.threads = 1)$predictions[, rank(tau)]
}
