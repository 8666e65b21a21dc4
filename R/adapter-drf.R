#' @rdname lrn_quantreg
#' @export
lrn_drf <- function(..., trees = 500, formula = NULL, refit = NULL, min_rows = 40) {
  adapter("drf", formula, refit, min_rows, list(..., num.trees = check_count(trees, "trees")))
}

about_drf <- list(
  package = "drf", model = "Distributional forest", losses = c("square", "absolute", "pinball")
)

fit_drf <- function(x, y, weights, tau, settings) {
  defaults <- list(
    X = x, Y = y, num.threads = 1,
    seed = sample.int(1e6, 1), compute.oob.predictions = FALSE
  )
  list(forest = call_with_settings(drf::drf, defaults, settings), y = y, weights = weights)
}

# The forest gives each training row a weight for each new row. It ignores the rows' own weights.
predict_drf <- function(model, x, tau) {
  weights <- predict(model$forest, newdata = x, num.threads = 1)$weights
  forecasts <- lapply(split(seq_len(nrow(x)), (seq_len(nrow(x)) - 1) %/% 256), function(rows) {
    apply(as.matrix(weights[rows, , drop = FALSE]), 1, function(own) {
      own <- own * (model$weights %||% 1)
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
