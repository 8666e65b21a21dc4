#' The simulations of the papers
#'
#' Each gives one data set, whose column `truth` is the mean of `y` given all that is known before
#' it. `vignette("papers")` has the results.
#'
#' @section Malenica et al.:
#' Many historical subjects, and one more that is the `target`, about a level of 75.
#'
#' 1. The historical subjects follow an AR(5), and the target an MA(5).
#' 2. The same, plus the offsets of [sim_panel()].
#' 3. The same, but halfway the target changes to the historical AR(5).
#' 4. Both follow mixture autoregressions that [sim_target()] finds for entropy 0.7 and trend 0.05,
#' with
#'    stability 1.7 (historical) and 0.1 (target). No series has the first, so the nearest model is
#'    used.
#'
#' @section Susmann and Chambaz:
#' Five covariates are uniform on -2 to 2, and the mean is
#' `sin(2 x1) + 0.5 abs(x2) - 0.5 x1 x3 + floor(x4)`. The noise is an AR(1) whose innovations have
#' the standard deviation 0.1. These are the settings of the authors' scripts, which made the
#' paper's tables; its text differs.
#'
#' @section Benkeser et al.:
#' The seven covariates are the paper's. The logit of the mean is our own choice, with the paper's
#' two interactions: `-1 + 0.1 w1^2 + w2 w3 - 0.5 w4 w6 - w5 + 0.7 log(w7 + 0.1)`.
#'
#' @param scenario A whole number from 1 to 4.
#' @param subjects,times,n Whole numbers: the historical subjects, the length of each series, and
#'   the rows.
#' @param rho A number between -1 and 1. With 0 the rows are independent.
#' @return A data frame. That of `sim_malenica()` has the columns of [sim_panel()] and the logical
#'   `target`. The others have `y`, the covariates and `truth`.
#' @family simulators
#' @export
#' @examples
#' set.seed(1)
#' panel <- sim_malenica(3)
#' fit <- posl(y ~ lags(y, 1:5) + sex + age + unit, panel[panel$target, ], "id", "time",
#'   history = panel[!panel$target, ], pooling = pool_none(), decay = decay_plateau()
#' )
#' plot(fit, "share")
#' head(sim_susmann(1000, rho = 0.5))
#' head(sim_benkeser(1000))
sim_malenica <- function(scenario = 1, subjects = 30, times = 540) {
  scenario <- check_count(scenario, "scenario", max = 4)
  subjects <- check_count(subjects, "subjects")
  ar <- c(0.6, 0.4, 0.1, -0.1, -0.05)
  ma <- c(-0.5, -0.3, -0.1, 0.2, 0.5)
  offset <- if (scenario %in% 2:3) eval(formals(sim_panel)$offset) else ~0
  history <- sim_panel(subjects, times, ar, level = 75, offset = offset)
  target <- sim_panel(
    1, times, list(NULL, ar), list(ma, NULL),
    level = 75, offset = offset, breaks = if (scenario == 3) times %/% 2
  )
  if (scenario == 4) {
    history[c("y", "truth")] <- mar_readings(subjects, times, stability = 1.7)
    target[c("y", "truth")] <- mar_readings(1, times, stability = 0.1)
  }
  target$id <- as.integer(subjects + 1)
  rbind(cbind(history, target = FALSE), cbind(target, target = TRUE))
}

# The values and their means, in order of time, scaled to a standard deviation of 3 about 75.
mar_readings <- function(subjects, times, stability) {
  target <- c(entropy = 0.7, trend = 0.05, stability = stability)
  length <- max(times, 100)
  model <- search_model(feature_settings(names(target), 1, length), length, target, 0.02, 600)
  run <- run_mar(check_mar(model, NULL), times, subjects, 100, with_means = TRUE)
  scale <- function(x) {
    75 + 3 * (
      c(t(matrix(x, times))) - mean(run$values)
    ) / max(stats::sd(run$values), 1e-8, na.rm = TRUE)
  }
  list(scale(run$values), scale(run$means))
}

#' @rdname sim_malenica
#' @export
sim_susmann <- function(n = 2000, rho = 0) {
  n <- check_size(n, 7)
  rho <- check_number(rho, "rho", min = -1, max = 1, open = c("min", "max"))
  x <- stats::setNames(as.data.frame(matrix(stats::runif(5 * n, -2, 2), n)), paste0("x", 1:5))
  mean <- sin(2 * x$x1) + 0.5 * abs(x$x2) - 0.5 * x$x1 * x$x3 + floor(x$x4)
  burn_in <- 1 + forgetting_time(least_root(rho))
  noise <- c(sim_arima(n, rho, innovations = stats::rnorm(n + burn_in, 0, 0.1)))
  cbind(y = mean + noise, x, truth = mean + rho * c(0, noise[-n]))
}

#' @rdname sim_malenica
#' @export
sim_benkeser <- function(n = 10000) {
  n <- check_size(n, 9)
  w <- data.frame(
    w1 = stats::runif(n, -4, 4), w2 = stats::rnorm(n), w3 = stats::rbinom(n, 1, 0.5),
    w4 = stats::runif(n, -4, 4), w5 = stats::rnorm(n), w6 = stats::rbinom(n, 1, 0.25),
    w7 = stats::runif(n)
  )
  truth <- stats::plogis(
    -1 + 0.1 * w$w1^2 + w$w2 * w$w3 - 0.5 * w$w4 * w$w6 - w$w5 + 0.7 * log(w$w7 + 0.1)
  )
  cbind(y = stats::rbinom(n, 1, truth), w, truth)
}
