#' @rdname lrn_quantreg
#' @export
lrn_quantreg <- function(..., formula = NULL, refit = NULL, min_rows = 20) {
  adapter("quantreg", formula, refit, min_rows, list(...), full_rank = TRUE)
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
