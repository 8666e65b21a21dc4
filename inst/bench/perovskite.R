# The quantile super learner on Susmann and Chambaz's perovskites. It needs the packages below, and
# takes some minutes for each outcome.
# Usage: Rscript inst/bench/perovskite.R <folder of data>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine(c("quantreg", "lightgbm", "grf", "drf"))
options(width = 120)

materials <- read.csv(file.path(data_folder(), "perovskite.csv.gz"))
covariates <- setdiff(names(materials), c("formula", "av_rsp_mean", "av_rsp_std", "Eg"))
learners <- list(
  quantreg = lrn_quantreg(), lightgbm = lrn_lightgbm(), grf = lrn_grf(trees = 200),
  drf = lrn_drf(trees = 200)
)

fit_materials <- function(outcome, rows, folds, intervals = interval_cv_plus()) {
  super_learner(
    reformulate(setdiff(covariates, outcome), outcome), materials[rows, ], learners,
    loss = loss_pinball(paper_quantiles), cv = cv_vfold(folds), intervals = intervals
  )
}

set.seed(1)
third <- sample(rep_len(1:3, nrow(materials)))
for (outcome in c("Ef", "Eg")) {
  fit <- fit_materials(outcome, TRUE, 5)
  risks <- xtabs(risk ~ learner + tau, risk(fit))
  best <- apply(risks[names(learners), ], 2, min)
  cat("\n", outcome, ": cross-validated pinball risk\n", sep = "")
  print(round(rbind(risks, `ensemble / best` = risks["ensemble", ] / best), 4))
  cat("Each row's interval from the ensemble and the scores of the other folds\n")
  print(beside_uncalibrated(fit, materials[[outcome]]), digits = 3, row.names = FALSE)

  y <- materials[[outcome]][order(third)]
  for (intervals in list(interval_split(), interval_cv_plus())) {
    bounds <- do.call(rbind, lapply(1:3, function(own) {
      fit <- fit_materials(outcome, third != own, 3, intervals)
      predict(fit, materials[third == own, ], type = "interval")
    }))
    coverage <- mapply(score_coverage, list(y), bounds[c(1, 3, 5)], bounds[c(2, 4, 6)])
    cat(intervals$label, "for each third, from a fit to the others:", round(coverage, 3), "\n")
  }
}
