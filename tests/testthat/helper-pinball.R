pinball <- function(errors, weights, tau, row_weights = 1) {
  u <- errors %*% weights
  sum(row_weights * u * ((u > 0) - tau))
}

# The least weighted pinball loss on the simplex, by lpSolve.
lp_optimum <- function(errors, tau, row_weights = rep(1, nrow(errors))) {
  n <- nrow(errors)
  k <- ncol(errors)
  solved <- lpSolve::lp(
    "min", c(numeric(k), (1 - tau) * row_weights, tau * row_weights),
    rbind(cbind(errors, -diag(n), diag(n)), rep(1:0, c(k, 2 * n))), "=", c(numeric(n), 1),
    scale = 0
  )
  stopifnot(solved$status == 0)
  pinball(errors, proportions(pmax(solved$solution[1:k], 0)), tau, row_weights)
}

# `counts(t)` gives the weight of each row in the objective of row t.
expect_exact <- function(weights, errors, tau, rows = 2:nrow(errors), counts = function(t) 1,
                         awake = function(t) TRUE, info = NULL) {
  gaps <- vapply(rows, function(t) {
    count <- (seq_len(nrow(errors)) < t) * counts(t)
    past <- errors[count > 0, awake(t), drop = FALSE]
    best <- lp_optimum(past, tau, count[count > 0])
    ours <- pinball(past, weights[t, awake(t)], tau, count[count > 0])
    (ours - best) / max(best, 1e-3 * sum(count[count > 0] * abs(past)), 1e-300)
  }, 0)
  expect_lt(max(gaps), 1e-8, label = info)
  expect_true(all(weights >= 0) && all(abs(rowSums(weights) - 1) < 1e-12), info = info)
}
