#' @rdname lrn_quantreg
#' @export
lrn_drf <- function(..., trees = 500, formula = NULL, refit = NULL, min_rows = 40) {
  adapter("drf", formula, refit, min_rows, list(..., num.trees = check_count(trees, "trees")))
}

fit_drf <- function(x, y, weights, tau, settings) {
  defaults <- list(
    X = x, Y = y, sample.weights = if (any(weights != weights[1])) weights, num.threads = 1,
    seed = sample.int(1e6, 1), compute.oob.predictions = FALSE
  )
  list(forest = call_with_settings(drf::drf, defaults, settings), y = y)
}

# The forest gives each training row a weight for each new row.
predict_drf <- function(model, x, tau) {
  weights <- predict(model$forest, newdata = x, num.threads = 1)$weights
  forecasts <- lapply(split(seq_len(nrow(x)), (seq_len(nrow(x)) - 1) %/% 256), function(rows) {
    apply(as.matrix(weights[rows, , drop = FALSE]), 1, function(own) {
      near <- which(own > 0)
      if (is.null(tau)) {
        sum(own * model$y) / sum(own)
      } else {
        weighted_quantile(model$y[near], own[near], tau)
      }
    })
  })
  matrix(unlist(forecasts), nrow(x), byrow = TRUE)
}
