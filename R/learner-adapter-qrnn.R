#' @rdname lrn_quantreg
#' @export
lrn_qrnn <- function(..., hidden = 3, formula = NULL, refit = NULL, min_rows = 50) {
  size <- size_argument("n.hidden", "hidden", hidden, missing(hidden))
  adapter("qrnn", formula, refit, min_rows, list(...), size = size)
}

about_qrnn <- list(
  package = "qrnn", model = "Quantile neural network", losses = c("absolute", "pinball")
)

# qrnn hands its dots on to nlm().
takes_qrnn <- function(settings) {
  new_takes(
    c(argument_names(qrnn::qrnn.fit), "ndigit", "gradtol", "stepmax", "steptol", "fscale"),
    refused = c("x", "y", "w", "tau"), places = c("monotone", "unpenalized")
  )
}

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
  vapply(model, function(network) rowMeans(qrnn::qrnn.predict(x, network)), numeric(nrow(x)))
}
