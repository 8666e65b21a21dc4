#' Regression by stochastic gradient descent
#'
#' Fits its first rows exactly, and then takes one gradient step for each row, in constant memory
#' and in time proportional to its columns. These are the online learners of Benkeser et al. (2018).
#'
#' The columns are standardised as the rows come, and the steps are scaled by the curvature of the
#' loss and never pass the outcome. So no setting depends on the units of the data, and a large
#' `rate` is noisy but does not diverge. With `p` varying columns, step `t` has the size
#' `rate / sqrt((p + 1) t)`.
#'
#' As a historical learner it takes the rows of a time stamp in an order that is fixed by their
#' subjects. Its first fit then covers all of `history`, or the first window of [online_sl()].
#'
#' @param family `"gaussian"`, `"binomial"` (or `"logistic"`), `"poisson"`, `"quantile"`, `"huber"`,
#'   or one of the first three as a family of \pkg{stats}. `NULL` takes the one that suits the fit's
#'   loss. The quantiles are those of the loss, or else the median.
#' @param ... Must be empty.
#' @param method `"plain"` takes steps of one size for all columns, and `"adagrad"` of a size for
#'   each. Both follow changes in the stream. `"averaged"` forecasts by a running mean of the plain
#'   coefficients, which is the most precise while nothing changes.
#' @param rate A positive number, or `NULL` for 1 with averaging and 0.3 without.
#' @param l1,l2 Numbers, at least 0. The mean loss is penalised by `l1` times the sizes of the
#'   standardised coefficients and by `l2` times half their squares. The gaussian loss is half the
#'   squared error. The first fit ignores `l1`.
#' @param bounds For the binomial family, two increasing numbers: the range of the outcome. This is
#'   bounded logistic regression. `NULL` takes the bounds of [loss_log()], or else 0 and 1.
#' @param delta For the Huber family, a positive number in the units of the outcome. `NULL` takes
#'   that of [loss_huber()], or else 1.345 standard deviations of the errors.
#' @param initial A whole number. How many rows are kept and fitted exactly before the steps start;
#'   by least squares for the quantile and Huber families.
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
