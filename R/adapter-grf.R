#' @rdname lrn_quantreg
#' @export
lrn_grf <- function(..., trees = 500, formula = NULL, refit = NULL, min_rows = 40) {
  adapter("grf", formula, refit, min_rows, list(..., num.trees = check_count(trees, "trees")))
}

about_grf <- list(
  package = "grf", model = "Quantile or regression forest",
  losses = c("square", "absolute", "pinball")
)

fit_grf <- function(x, y, weights, tau, settings) {
  defaults <- list(X = x, Y = y, num.threads = 1, seed = sample.int(1e6, 1))
  if (is.null(tau)) {
    defaults <- c(defaults, list(sample.weights = weights, compute.oob.predictions = FALSE))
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
