# How soon long work in the core stops after Ctrl-C. Needs a system that can fork.
# Usage: Rscript inst/bench/interrupt.R
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine()

set.seed(1)
advice <- simulate_experts(3e5, 60)
wide <- data.frame(advice$x, y = 1 * (advice$y > 10), id = 1:3e5 %% 2, time = 1:3e5)
own <- function(learner, formula = X1 ~ X2 + X3) {
  posl(formula, wide, "id", "time", historical = list(), individual = learner)
}
work <- list(
  `exact quantile weights` = function() {
    mixture(advice$y, advice$x, rule_convex(), loss_pinball(0.9), decay = decay_window(1e5))
  },
  `calibrated ridge` = function() mixture(advice$y, advice$x, "Ridge"),
  `shifting oracle` = function() oracle(advice$y[1:6e4], advice$x[1:6e4, ], "shifting"),
  `logistic regression` = function() super_learner(y ~ ., wide, lrn_glm("binomial")),
  window = function() own(lrn_window(size = 1e5, refit = 1)),
  `growing ensemble` = function() own(lrn_growing(epoch = 2)),
  `Gaussian process` = function() own(lrn_gp(window = 1000)),
  EM = function() own(lrn_dlm(30, iterations = 1e4, tolerance = 0), cbind(X1, X2) ~ 1)
)
delays <- vapply(work, function(run) {
  job <- parallel::mcparallel(tryCatch(class(run()), interrupt = function(e) Sys.time()))
  Sys.sleep(3)
  sent <- Sys.time()
  tools::pskill(job$pid, tools::SIGINT)
  stopped <- parallel::mccollect(job)[[1]]
  if (inherits(stopped, "POSIXct")) as.double(stopped - sent, units = "secs") else NA_real_
}, 0)
print(data.frame(seconds = round(delays, 3)))
