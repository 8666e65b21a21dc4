#' @rdname lrn_quantreg
#' @export
lrn_drf <- function(..., trees = 500, formula = NULL, refit = NULL, min_rows = 40) {
  size <- size_argument("num.trees", "trees", trees, missing(trees))
  adapter("drf", formula, refit, min_rows, list(...), size = size)
}

about_drf <- list(
  package = "drf", model = "Distributional forest", losses = c("square", "absolute", "pinball")
)

# drf divides by the size of a group of trees and by their number, and R dies if either is 0.
takes_drf <- function(settings) {
  check <- function(settings) {
    check_count(settings[["ci.group.size"]] %||% 1, "ci.group.size", max = settings$num.trees)
    bandwidth <- settings[["bandwidth"]] %||% 1
    if (check_number(bandwidth, "bandwidth") <= 0) stop_argument("bandwidth", "positive", bandwidth)
  }
  new_takes(argument_names(drf::drf), refused = c("X", "Y", "sample.weights"), check = check)
}

# drf's own bandwidth comes from the median distance between two outcomes. That is 0 if half of the
# pairs tie, and then no tree splits. This one leaves the ties out.
drf_bandwidth <- function(y, scaled) {
  distances <- stats::dist(sort(y)[spaced_places(length(y), 1000)])
  usual <- stats::median(distances[distances > 1e-8 * max(distances)])
  (usual / if (scaled) 2 * stats::sd(y) else 2)^(1 / 4)
}

# Groups of trees serve only drf's confidence intervals.
fit_drf <- function(x, y, weights, tau, settings) {
  defaults <- list(
    X = x, Y = y, num.threads = 1, seed = sample.int(1e6, 1), compute.oob.predictions = FALSE,
    bandwidth = drf_bandwidth(y, !isFALSE(settings[["response.scaling"]]))
  )
  if ("ci.group.size" %in% argument_names(drf::drf)) defaults$ci.group.size <- 1
  forest <- call_with_settings(drf::drf, defaults, settings[lengths(settings) > 0])
  list(forest = forest, y = y, weights = weights)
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
