#' @rdname lrn_quantreg
#' @export
lrn_qrnn <- function(..., hidden = 3, formula = NULL, refit = NULL, min_rows = 50) {
  adapter("qrnn", formula, refit, min_rows, list(..., n.hidden = check_count(hidden, "hidden")))
}

about_qrnn <- list(
  package = "qrnn", model = "Quantile neural network", losses = c("absolute", "pinball")
)

fit_qrnn <- function(x, y, weights, tau, settings) {
  lapply(tau %||% 0.5, function(tau) {
    defaults <- list(
      x = x, y = matrix(y), w = weights / sum(weights), tau = tau, n.trials = 1, iter.max = 200,
      penalty = 1e-3, trace = FALSE
    )
    call_with_settings(qrnn::qrnn.fit, defaults, settings)
  })
}

predict_qrnn <- function(model, x, tau) {
  vapply(model, function(network) c(qrnn::qrnn.predict(x, network)), numeric(nrow(x)))
}
