# What process learners add to the default library, and the speed of EM beside MARSS.
# Usage: Rscript inst/bench/clinical.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
icu <- read_icu(data_folder())
describe_machine("MARSS")

cat("The ICU task with a learner added to the default library\n")
scored <- with(icu[icu$id %% 5 == 0, ], after_first(id, minute))
for (added in list(list(), lrn_dlm(refit = Inf), lrn_gp("matern12", refit = Inf))) {
  run <- function() fit_icu(icu, historical = list(default_learners(), added))
  cat(
    sprintf(
      "%s: MSE %.2f, %.2f s\n", c(added$name, "none")[1], mean(residuals(run())[scored]^2),
      seconds(run)
    )
  )
}

if (requireNamespace("MARSS", quietly = TRUE)) {
  cat("\n50 iterations of EM: 3 states, 4 outcomes, 179 rows, one thread\n")
  y <- scale(icu[icu$id == names(which.max(table(icu$id))), c("map", "hr", "sbp", "dbp")])
  free <- "unconstrained"
  model <- list(
    B = free, Z = free, Q = free, R = "diagonal and unequal", U = "zero", A = "zero", tinitx = 1,
    V0 = diag(3)
  )
  model$Z <- matrix(paste0("z", 1:12), 4)
  theirs <- function() {
    control <- list(minit = 50, maxit = 50, allow.degen = FALSE)
    MARSS::MARSS(
      t(y), model,
      inits = list(x0 = 0, Z = matrix(c(diag(1, 4, 3) + 0.1))), control = control,
      silent = TRUE
    )
  }
  # The history and its five folds make six fits.
  ours <- function() {
    dlm <- lrn_dlm(3, 0, iterations = 50, tolerance = 0, prior = 0, refit = Inf)
    posl(
      cbind(map, hr, sbp, dbp) ~ 1, data.frame(y)[1, ],
      history = data.frame(y), historical = list(dlm = dlm), individual = list(),
      control = posl_control(1)
    )
  }
  stopifnot(theirs()$numIter == 50, length(coef(ours(), learner = "dlm")$objective) == 51)
  times <- c(seconds(theirs, 3), seconds(ours))
  cat(
    sprintf(
      "MARSS, one fit: %.2f s; posl(), six fits: %.3f s; %.0f times faster\n", times[1], times[2],
      times[1] / times[2]
    )
  )
}
