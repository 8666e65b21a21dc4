#' @rdname lrn_glmnet
#' @export
lrn_ranger <- function(..., trees = 500, formula = NULL, refit = NULL, min_rows = 20) {
  adapter("ranger", formula, refit, min_rows, list(..., num.trees = check_count(trees, "trees")))
}

about_ranger <- list(
  package = "ranger", model = "Random forest", losses = c("square", "absolute", "pinball"),
  bytes = TRUE
)

fit_ranger <- function(x, y, weights, tau, settings) {
  defaults <- list(
    x = x, y = y, case.weights = if (any(weights != weights[1])) weights, quantreg = !is.null(tau),
    num.threads = 1, seed = sample.int(1e6, 1), verbose = FALSE, oob.error = FALSE
  )
  call_with_settings(ranger::ranger, defaults, settings)
}

# Regression draws nothing, but without a seed ranger would take one from R.
predict_ranger <- function(model, x, tau) {
  if (is.null(tau)) {
    return(predict(model, x, num.threads = 1, seed = 1)$predictions)
  }
  nodes <- predict(model, x, type = "terminalNodes", num.threads = 1, seed = 1)$predictions
  values <- matrix(model$random.node.values[cbind(c(nodes) + 1, c(col(nodes)))], nrow(x))
  matrix(apply(values, 1, stats::quantile, tau, na.rm = TRUE), nrow(x), byrow = TRUE)
}
