# Whether the default of combine_forecasts() finds weights that truly vary, on simulated hubs.
# Usage, from the package's root: Rscript inst/bench/sharing.R
library(posl)
source("inst/bench/helpers.R")
source("tests/testthat/helper-table.R")
describe_machine("profoc")

tau <- c(0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
best_in <- function(best) function(rows) ifelse(rows$k == best(rows), 0.2, 2)
cases <- list(
  quantile = list(models = 2, noise = function(rows) 0.2, bias = function(rows) {
    2 * qnorm(rows$tau) * ((rows$k == 1) == (rows$tau > 0.5))
  }),
  place = list(noise = best_in(function(rows) rows$s %% 4 + 1)),
  horizon = list(noise = best_in(function(rows) rows$horizon)),
  `one place` = list(noise = best_in(function(rows) 1 + (rows$s == 1))),
  nothing = list()
)
poolings <- list(default = pool_adaptive(), full = pool_full(), none = pool_none())
for (size in list(c(20, 40), c(5, 200), c(50, 20))) {
  cat(sprintf("Pinball loss of %d places and %d origins, over 3 seeds\n", size[1], size[2]))
  losses <- t(vapply(cases, function(case) {
    rowMeans(vapply(1:3, function(seed) {
      hub <- do.call(make_hub, c(list(size[1], size[2], 3, tau = tau, seed = seed), case))
      vapply(poolings, function(pooling) hub_loss(combine_hub(hub, pooling = pooling), hub), 0)
    }, numeric(3)))
  }, numeric(3)))
  print(round(cbind(losses, over_better = losses[, 1] / pmin(losses[, 2], losses[, 3])), 3))
  cat("\n")
}

# Two experts for a standard normal outcome. In the first design they are N(-1, 1) and N(3, 4), and
# in the second each is right in one tail.
if (has_peer("profoc")) {
  tau <- 1:19 / 20
  designs <- list(
    shifted = cbind(qnorm(tau, -1), qnorm(tau, 3, 2)),
    tails = qnorm(tau) * cbind(1 + 2 * (tau > 0.5), 1 + 2 * (tau < 0.5))
  )
  crps <- function(design, n, seed) {
    set.seed(seed)
    y <- rnorm(n)
    experts <- array(rep(design, each = n), c(n, dim(design)))
    rows <- data.frame(expand.grid(time = seq_len(n), tau = tau, model = 1:2), value = c(experts))
    outcomes <- data.frame(time = seq_len(n), outcome = y)
    ours <- fitted(combine_forecasts(rows, outcomes, origin = "time", quantile = "tau"))$value
    smoothing <- list(lambda = c(-Inf, 4^(-1:6)))
    peer <- profoc::online(matrix(y), experts, tau, p_smooth_pr = smoothing, trace = FALSE)
    c(
      posl = score_crps(y, matrix(ours, n, byrow = TRUE), tau),
      profoc = score_crps(y, drop(peer$predictions), tau)
    )
  }
  cat("CRPS of one series beside profoc's smoothed BOA, over 5 seeds\n")
  runs <- expand.grid(design = names(designs), n = c(100, 500), stringsAsFactors = FALSE)
  scores <- t(mapply(function(design, n) {
    rowMeans(vapply(1:5, crps, numeric(2), design = designs[[design]], n = n))
  }, runs$design, runs$n, USE.NAMES = FALSE))
  print(data.frame(runs, round(scores, 4), ratio = round(scores[, 1] / scores[, 2], 4)))
}
