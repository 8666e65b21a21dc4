# Each takes the scored rows and the settings, and returns the oracle's own fields.
oracle_solvers <- list(
  convex = function(problem, settings) {
    weights <- best_on_simplex(problem$y, problem$experts, problem$loss, problem$awake)
    if (any(problem$awake != 1)) {
      weights <- search_renormalised(problem, weights, settings)
    } else if (problem$loss$name == "square") {
      weights <- polish_weights(problem, weights)
    }
    list(coefficients = matrix(weights, 1))
  },
  expert = function(problem, settings) {
    losses <- expert_losses(problem)
    if (!problem$named) losses <- unname(losses)
    list(coefficients = (losses == min(losses)) / sum(losses == min(losses)))
  },
  linear = function(problem, settings) list(coefficients = best_linear(problem, settings)),
  shifting = function(problem, settings) {
    rows <- length(problem$y)
    check_limit(
      rows, floor(sqrt(4e11 / ncol(problem$experts))), "The number of rows for the shifting oracle"
    )
    losses <- loss_matrix(problem$loss, problem$experts, problem$y)
    loss <- core_shifting(
      matrix_columns(replace(losses, is.na(losses), Inf)), rows, rows - 1
    ) / rows
    c(list(loss = loss), if (problem$loss$name == "square") list(rmse = sqrt(loss)))
  }
)

# The weights of rule_convex() after all the rows.
best_on_simplex <- function(y, experts, loss, awake = NULL) {
  empty <- mixture(model = rule_convex(), loss.type = loss, keep = "none")
  predict(empty, unname(experts), y, unname(awake), online = FALSE)$coefficients
}

# rule_convex() breaks ties with a tiny penalty, which shows in the last digits. One least-squares
# step among the experts that have weight removes it. The shortest such step keeps ties as they are.
polish_weights <- function(problem, weights) {
  used <- weights > 0
  errors <- problem$experts[, used, drop = FALSE] - problem$y
  parts <- svd(errors - rowMeans(errors))
  gain <- ifelse(parts$d > 1e-8 * parts$d[1], 1 / parts$d, 0)
  step <- c(parts$v %*% (gain * crossprod(parts$u, errors %*% weights[used])))
  moved <- weights[used] - (step - mean(step))
  better <- all(moved >= 0) && sum((errors %*% moved)^2) <= sum((errors %*% weights[used])^2)
  if (isTRUE(better)) replace(weights, used, moved) else weights
}

# With sleepers the problem is not convex. The starts move from `weights` toward equal ones.
search_renormalised <- function(problem, weights, settings) {
  objective <- function(weights) {
    mean(loss_values(problem$loss, oracle_forecast("convex", weights, problem), problem$y))
  }
  starts <- lapply(seq(0.01, 1, length.out = settings$starts), function(share) {
    (1 - share) * weights + share / length(weights)
  })
  found <- lapply(starts, function(start) {
    loss <- objective(start)
    if (loss == 0) {
      return(start)
    }
    control <- utils::modifyList(list(fnscale = max(loss, 1e-300)), settings$control)
    stats::optim(start, objective, method = "L-BFGS-B", lower = 1e-20, control = control)$par
  })
  found <- c(list(weights), found)
  best <- found[[which.min(vapply(found, objective, 0))]]
  best / sum(best)
}

best_linear <- function(problem, settings) {
  if (any(problem$awake != 1)) {
    stop_posl(
      "unsupported", "The linear oracle does not work with sleeping or missing experts.",
      "Use the convex oracle, or leave those rows out.",
      argument = "model"
    )
  }
  parts <- svd(problem$experts)
  kept <- parts$d > 1e-12 * parts$d[1]
  lambda <- if (problem$loss$name == "square") settings$lambda else 0
  gain <- ifelse(kept, parts$d / (parts$d^2 + lambda), 0)
  weights <- c(parts$v %*% (gain * crossprod(parts$u, problem$y)))
  if (problem$loss$name == "square" || !any(kept)) {
    return(weights)
  }
  if (is_kinked(problem$loss)) {
    return(best_in_ball(problem, 4 * sum(abs(weights)) + 1))
  }
  # The search is over orthogonal combinations of the experts, in units of the residuals.
  unit <- sqrt(sum((problem$experts %*% weights - problem$y)^2))
  axes <- parts$v[, kept, drop = FALSE] %*% diag(unit / parts$d[kept], sum(kept))
  objective <- function(move) {
    mean(loss_values(problem$loss, problem$experts %*% (weights + axes %*% move), problem$y))
  }
  move <- numeric(sum(kept))
  for (start in seq_len(settings$starts)) {
    control <- list(fnscale = max(abs(objective(move)), 1e-300), reltol = 1e-12)
    control <- utils::modifyList(control, settings$control)
    move <- stats::optim(move, objective, method = "BFGS", control = control)$par
  }
  c(weights + axes %*% move)
}

# Weights whose sizes sum to at most `radius` are convex weights on the experts times plus and minus
# the radius. An optimum inside that ball is the free one.
best_in_ball <- function(problem, radius) {
  for (attempt in 1:10) {
    corners <- radius * cbind(problem$experts, -problem$experts)
    weights <- radius * c(
      matrix(best_on_simplex(problem$y, corners, problem$loss), ncol = 2) %*% c(1, -1)
    )
    if (sum(abs(weights)) < 0.999 * radius) break
    radius <- 8 * radius
  }
  weights
}
