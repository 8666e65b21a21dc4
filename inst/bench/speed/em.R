# EM beside MARSS: 50 iterations with 3 states, 4 outcomes and 179 rows, on one thread.
if (has_peer("MARSS")) {
  icu <- read_icu(data_folder())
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
  record("EM, six fits", seconds(ours), "MARSS, one fit", seconds(theirs), at_least = 20)
}
