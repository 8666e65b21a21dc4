#' Regression by stochastic gradient descent
#'
#' A regression for long streams or many columns. It fits its first rows exactly. After that, each
#' new row moves the coefficients a small step in the direction that lowers that row's loss. It
#' keeps no rows, and the time for a row is proportional to the number of columns. These are the
#' online learners of Benkeser et al. (2018).
#'
#' You need not scale the data. The columns are standardised as the rows come, and each step is
#' divided by the curvature of the loss, so the same `rate` suits any units. A step never carries
#' the fitted value past the row's outcome, so too large a `rate` makes the forecasts noisy but
#' cannot make them diverge. Steps shrink with time: if `p` columns vary, step `t` has the size
#' `rate / sqrt((p + 1) * t)`. `vignette("methods", package = "posl")` has the full formula.
#'
#' As a historical learner, its exact first fit covers all of `history`, or the first training
#' window of [online_sl()]. It takes the rows of one time stamp in an order that depends only on
#' their subjects, so the order of your data does not matter.
#'
#' @param family `"gaussian"`, `"binomial"` (or `"logistic"`), `"poisson"`, `"quantile"` or
#'   `"huber"`. The first three may also be given as in [stats::glm()]. `NULL` takes the one that
#'   suits the fit's loss. `"quantile"` fits the quantiles of that loss, or the median if it has
#'   none.
#' @param ... Must be empty.
#' @param method `"adagrad"` gives each column its own step size, and `"plain"` uses one for all.
#'   Both follow changes in the stream. `"averaged"` takes plain steps, but forecasts with a running
#'   mean of the coefficients, which is the most precise as long as nothing changes.
#' @param rate A positive number that scales the steps. `NULL` is 1 with `method = "averaged"`, and
#'   0.3 otherwise.
#' @param l1,l2 Numbers of at least 0: the lasso and ridge penalties. With `b` the coefficients of
#'   the standardised columns, the learner minimises the mean loss plus
#'   `l1 * sum(abs(b)) + l2 * sum(b^2) / 2`. The loss of the gaussian family is half the squared
#'   error. The exact first fit ignores `l1`.
#' @param bounds For the binomial family, two increasing numbers: the range of the outcome. The
#'   outcome is rescaled from that range to lie between 0 and 1, which is known as bounded logistic
#'   regression. `NULL` takes the bounds of [loss_log()], or else 0 and 1.
#' @param delta For the Huber family, a positive number in the units of the outcome: the size of
#'   error beyond which the loss is linear. `NULL` takes that of [loss_huber()], or else 1.345
#'   standard deviations of the errors.
#' @param initial A whole number: how many rows are fitted exactly before the steps start. For the
#'   quantile and Huber families, that first fit is by least squares.
#' @inheritParams lrn_glm
#' @inherit lrn_mean return
#' @inherit online_sl references
#' @family learners
#' @export
#' @examples
#' spots <- data.frame(n = as.numeric(sunspot.month))
#' fit <- online_sl(n ~ lags(n, 1:4), spots, list(
#'   adagrad = lrn_sgd(), averaged = lrn_sgd(method = "averaged"), robust = lrn_sgd("huber"),
#'   curved = lrn_sgd(formula = ~ . + poly(lags(n, 1), 2), l2 = 0.001)
#' ))
#' risk(fit)
lrn_sgd <- function(family = NULL, formula = NULL, ..., method = c("adagrad", "plain", "averaged"),
                    rate = NULL, l1 = 0, l2 = 0, bounds = NULL, delta = NULL, initial = 100) {
  check_no_dots(...)
  if (identical(family, "logistic")) family <- "binomial"
  family <- family %||% if (!is.null(bounds)) "binomial" else if (!is.null(delta)) "huber"
  if (!is.null(family)) family <- check_family(family, sgd_families)
  method <- check_choice(method, "method", sgd_methods)
  rate <- check_rate(rate %||% if (method == "averaged") 1 else 0.3, "rate")
  for_family <- function(value, arg, wanted) {
    if (family != wanted) {
      stop_argument(arg, sprintf("NULL unless `family` is \"%s\"", wanted), value)
    }
    value
  }
  learner_part(
    "posl_learner_online", "sgd", "sgd",
    part_label("lrn_sgd", family = family, method = method, rate = rate), formula,
    new_schedule(1),
    parameters = c(
      method = match(method, sgd_methods) - 1, rate = rate, l1 = check_number(l1, "l1", min = 0),
      l2 = check_number(l2, "l2", min = 0), initial = check_count(initial, "initial")
    ),
    follows_time = TRUE, family = family,
    bounds = if (!is.null(bounds)) for_family(check_bounds(bounds), "bounds", "binomial"),
    delta = if (!is.null(delta)) for_family(check_rate(delta, "delta"), "delta", "huber")
  )
}

# In the order of the core's codes.
sgd_families <- c("gaussian", "binomial", "poisson", "quantile", "huber")
sgd_methods <- c("adagrad", "plain", "averaged")

settle_sgd <- function(learner, setting) {
  loss <- setting$loss
  family <- learner$family %||% switch(loss$name,
    log = "binomial",
    poisson = ,
    huber = loss$name,
    if (is_kinked(loss)) "quantile" else "gaussian"
  )
  bounds <- c(0, 1)
  if (family == "binomial") {
    bounds <- learner$bounds %||% if (loss$name == "log") loss$range else bounds
    learner$outcome_range <- bounds
  }
  if (family == "poisson") learner$outcome_range <- c(0, Inf)
  learner$gives_mean <- family != "quantile"
  learner$parameters[["initial"]] <- max(learner$parameters[["initial"]], setting$initial_rows)
  learner$parameters <- c(
    learner$parameters,
    family = match(family, sgd_families) - 1, lower = bounds[1], upper = bounds[2],
    delta = learner$delta %||% if (loss$name == "huber") loss$parameters[["delta"]] else NA,
    initial_rounds = setting$initial_rounds %||% 0
  )
  learner
}
