# The coverage of the quantile super learner's calibrated intervals on perovskites. It needs the
# packages below, and takes some minutes for each outcome.
# Usage: Rscript inst/bench/perovskite.R <folder of data>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine(c("quantreg", "lightgbm", "grf", "drf"))
options(width = 120)

materials <- read_perovskite(data_folder())
covariates <- setdiff(names(materials), "Eg")
learners <- list(
  quantreg = lrn_quantreg(), lightgbm = lrn_lightgbm(), grf = lrn_grf(trees = 200),
  drf = lrn_drf(trees = 200)
)

fit_materials <- function(outcome, rows, folds, intervals) {
  super_learner(
    reformulate(setdiff(covariates, outcome), outcome), materials[rows, ], learners,
    loss = loss_pinball(paper_quantiles), cv = cv_vfold(folds), intervals = intervals
  )
}

set.seed(1)
third <- sample(rep_len(1:3, nrow(materials)))
for (outcome in c("Ef", "Eg")) {
  cat(outcome, "\n")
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
