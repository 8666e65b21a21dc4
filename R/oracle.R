#' The best combination in hindsight
#'
#' An oracle sees all the outcomes, and so shows what a [mixture()] could at best compete with. It
#' takes the arguments of opera's `oracle()`.
#'
#' * `"expert"`: the best single expert. Where one sleeps, it counts as the mean of the others.
#' * `"convex"`: the best fixed weights on the simplex. They are exact, by the solvers of
#'   [rule_convex()]. If experts sleep, the weights are renormalised in each row, and are the best
#'   that a numerical search finds.
#' * `"linear"`: the best fixed weights of any sign. Exact for the squared, absolute, percentage and
#'   pinball losses, and a numerical search for the others. No expert may sleep.
#' * `"shifting"`: the best sequence of experts, for every number of switches. Its time grows with
#'   the square of the number of rows.
#'
#' Rows without an outcome or without an expert are left out.
#'
#' @inheritParams mixture
#' @param Y Numeric outcomes: a vector, or a matrix of blocks.
#' @param model `"convex"`, `"expert"`, `"linear"` or `"shifting"`, or a list with that `name`.
#' @param lambda `NULL`, or a number of at least 0: the ridge penalty of the linear oracle under
#'   squared loss.
#' @param niter `NULL` for 3, or a whole number: how many starts a numerical search makes.
#' @param ... For `oracle()`, `control`, for [stats::optim()] in a numerical search. `plot()` and
#'   `predict()` warn of anything given here.
#' @param id `NULL`, or the series of each row. Each series then has weights of its own, in a row of
#'   `coefficients`. The shifting oracle takes one series only.
#' @param object,x An oracle, or its summary.
#' @param newexpert Numeric forecasts to combine with the oracle's weights, matched by name if both
#'   have names.
#' @param sort `TRUE` to rank the experts by their loss.
#' @param col `NULL`, or up to three colours: those of the plain mean, the experts and the oracle.
#' @inheritParams plot.posl_mixture
#' @return A list of class `posl_oracle` with `loss`, `loss.experts`, `model`, `loss.type`, `Y`,
#'   `experts`, `awake` and `d`. Except for `"shifting"`, it also has `coefficients`, `prediction`,
#'   `residuals` and `rmse`. For `"shifting"`, element `m` of `loss` is the least mean loss with at
#'   most `m - 1` switches. `predict()` returns a matrix of forecasts.
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' oracle(y, experts)
#' plot(oracle(y, experts, model = "shifting"))
oracle <- function(Y, experts, model = "convex", loss.type = "square", awake = NULL, lambda = NULL,
                   niter = NULL, ..., id = NULL) {
  loss <- as_single_loss(loss.type)
  if (is.list(model)) {
    given <- take_elements(model, c("name", "lambda", "niter"), "an oracle")
    lambda <- lambda %||% given$lambda
    niter <- niter %||% given$niter
    model <- given$name
  }
  model <- check_choice(model, "model", names(oracle_solvers))
  settings <- oracle_settings(model, loss, lambda, niter, ...)
  problem <- read_hindsight(Y, experts, awake, loss)
  series <- oracle_series(id, length(problem$y), problem$d, model)
  result <- if (is.null(id)) {
    oracle_solvers[[model]](scored_part(problem), settings)
  } else {
    list(coefficients = series_weights(problem, series, oracle_solvers[[model]], settings))
  }

  fields <- list(loss.experts = expert_losses(scored_part(problem)), d = problem$d, model = model)
  if (model != "shifting") {
    forecast <- series_forecast(model, result$coefficients, problem, series)
    residuals <- problem$y - forecast
    result$loss <- mean(loss_values(loss, forecast[problem$scored], problem$y[problem$scored]))
    result$rmse <- sqrt(mean(residuals[problem$scored]^2))
    shape <- function(x) if (model == "expert" && problem$d == 1) x else as_blocks(x, problem$d)
    result[c("prediction", "residuals")] <- lapply(list(forecast, residuals), shape)
  }
  given <- list(
    loss.type = as_loss_type(loss), Y = Y, experts = as_numbers(experts, "experts"), awake = awake,
    hindsight = list(loss = loss, names = colnames(problem$experts), named = problem$named)
  )
  given$hindsight$by_series <- if (!is.null(id)) TRUE
  structure(c(result, fields, given), class = "posl_oracle")
}

oracle_settings <- function(model, loss, lambda, niter, ..., control = list()) {
  check_no_dots(...)
  unused <- c(
    lambda = !is.null(lambda) && (model != "linear" || loss$name != "square"),
    niter = !is.null(niter) && !model %in% c("convex", "linear"),
    control = length(control) > 0 && !model %in% c("convex", "linear")
  )
  warn_unused(names(which(unused)), "this oracle")
  list(
    lambda = check_number(lambda %||% 0, "lambda", min = 0),
    starts = check_count(niter %||% 3, "niter"), control = control
  )
}

# The outcomes `y`, the `experts` (missing where they sleep), `awake`, and which rows are `scored`.
read_hindsight <- function(y, experts, awake, loss) {
  check_given(y, "Y")
  if (is.null(y)) stop_argument("Y", "numbers", y)
  batch <- read_advice(list(T = 0), y, experts, awake, c(y = "Y", experts = "experts"))
  experts <- matrix(batch$experts, batch$rows, dimnames = list(NULL, expert_names(batch$experts)))
  awake <- matrix(batch$awake %||% 1, batch$rows, ncol(experts))
  awake[is.na(experts) | abs(experts) > largest_value] <- 0
  experts[awake == 0] <- NA
  y <- learnable_outcomes(batch$y, loss, batch)
  scored <- !is.na(y) & rowSums(awake) > 0
  if (!any(scored)) {
    stop_posl("empty_data", "No row has both an outcome and a forecast.", argument = "Y")
  }
  list(
    y = y, experts = experts, awake = awake, scored = scored, loss = loss, d = batch$d,
    named = !is.null(batch$names)
  )
}

scored_part <- function(problem) {
  rows <- problem$scored
  list(
    y = problem$y[rows], experts = problem$experts[rows, , drop = FALSE],
    awake = problem$awake[rows, , drop = FALSE], loss = problem$loss, named = problem$named
  )
}

# Each expert's forecasts, moved toward the mean of the others as far as it sleeps.
filled_experts <- function(advice) {
  own <- replace(advice$experts, is.na(advice$experts), 0)
  advice$awake * own + (1 - advice$awake) * uniform_forecast(advice)
}

expert_losses <- function(problem) {
  losses <- loss_matrix(problem$loss, filled_experts(problem), problem$y)
  stats::setNames(colMeans(losses), colnames(problem$experts))
}

oracle_forecast <- function(model, weights, advice) {
  forecast <- if (model == "convex") {
    advice$awake <- advice$awake * rep(pmax(weights, 1e-200), each = nrow(advice$awake))
    uniform_forecast(advice)
  } else {
    if (model == "expert") weights <- seq_along(weights) == which.max(weights)
    c(filled_experts(advice) %*% weights)
  }
  replace(forecast, is.nan(forecast), NA)
}
