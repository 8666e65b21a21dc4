#' @rdname lrn_quantreg
#' @export
lrn_quantreg <- function(..., formula = NULL, refit = NULL, min_rows = 20) {
  adapter("quantreg", formula, refit, min_rows, list(...), full_rank = TRUE)
}

# The simplex method is exact but slow on many rows. It warns when the optimum is not unique.
fit_quantreg <- function(x, y, weights, tau, settings) {
  x <- scale(x)
  coefficients <- vapply(tau %||% 0.5, function(tau) {
    defaults <- list(
      x = cbind(1, x), y = y, tau = tau, weights = weights,
      method = if (length(y) > 5000) "fn" else "br"
    )
    withCallingHandlers(
      unname(call_with_settings(quantreg::rq.wfit, defaults, settings)$coefficients),
      warning = function(w) {
        if (grepl("nonunique", conditionMessage(w))) invokeRestart("muffleWarning")
      }
    )
  }, numeric(1 + ncol(x)))
  list(
    coefficients = coefficients, centre = attr(x, "scaled:center"), spread = attr(x, "scaled:scale")
  )
}

# One product for each row, so that a forecast does not depend on the rows beside it.
predict_quantreg <- function(model, x, tau) {
  columns <- rbind(1, (t(x) - model$centre) / model$spread)
  apply(model$coefficients, 2, function(coefficients) colSums(columns * coefficients))
}
