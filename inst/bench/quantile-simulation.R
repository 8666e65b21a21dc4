# Susmann and Chambaz's online simulation, with the settings of their scripts. It needs the packages
# below, and takes some minutes.
# Usage: Rscript inst/bench/quantile-simulation.R
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine(c("quantreg", "lightgbm", "grf", "qgam", "qrnn"))
options(width = 120)

repeats <- 3
loss <- loss_pinball(paper_quantiles)

simulate <- function(rho, rows = 2000) {
  x <- matrix(runif(5 * rows, -2, 2), rows)
  noise <- c(stats::filter(rnorm(rows, sd = 0.1), rho, "recursive"))
  y <- sin(2 * x[, 1]) + 0.5 * abs(x[, 2]) - 0.5 * x[, 1] * x[, 3] + floor(x[, 4]) + noise
  data.frame(y, x, before = c(0, y[-rows]))
}

# The learners are fitted once, to the first half, and forecast the second.
one_run <- function(rho, seed) {
  set.seed(seed)
  data <- simulate(rho)
  adapters <- list(lrn_quantreg, lrn_lightgbm, lrn_grf, lrn_qgam, lrn_qrnn)
  learners <- lapply(adapters, function(make) make(min_rows = 1000, refit = 1000))
  stream <- posl(
    y ~ X1 + X2 + X3 + X4 + X5 + before, data,
    historical = learners, individual = list(), loss = loss, rule = rule_boa()
  )
  experts <- aperm(candidates(stream)[1001:2000, , ], c(1, 3, 2))
  y <- data$y[1001:2000]
  fits <- list(
    exact = mixture(y, experts, rule_convex(), loss, intervals = interval_aci()),
    EWA = mixture(y, experts, "EWA", loss), BOA = mixture(y, experts, "BOA", loss)
  )
  list(
    risks = t(vapply(fits, function(fit) score_pinball(y, fitted(fit), loss$tau), loss$tau)),
    intervals = beside_uncalibrated(fits$exact, y)
  )
}

for (rho in c(0, 0.5, 0.9, 0.99)) {
  runs <- lapply(1000 * rho + seq_len(repeats), one_run, rho = rho)
  mean_of <- function(part) Reduce(`+`, lapply(runs, `[[`, part)) / repeats
  risks <- mean_of("risks")
  colnames(risks) <- loss$tau
  cat("\nrho =", rho, "\n")
  print(round(rbind(risks, `exact / better` = risks[1, ] / pmin(risks[2, ], risks[3, ])), 4))
  print(mean_of("intervals"), digits = 4, row.names = FALSE)
}
