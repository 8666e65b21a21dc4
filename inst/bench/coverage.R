# Coverage of intervals for ICU patients' blood pressure, with and without calibration.
# Usage: Rscript inst/bench/coverage.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine()
icu <- read_icu(data_folder())
y <- icu$map[icu$id %% 5 == 0]

for (method in list(interval_aci, interval_agaci, interval_dtaci)) {
  intervals <- method(c(0.8, 0.9, 0.95))
  time <- system.time(
    fit <- fit_icu(icu, loss = loss_pinball(paper_quantiles), intervals = intervals)
  )
  cat(sprintf("\n%s; seven quantiles took %.1f s\n", intervals$label, time[["elapsed"]]))
  scores <- beside_uncalibrated(fit, y)
  around_mean <- score_fit(fit_icu(icu, intervals = intervals))
  scores[c("mean_coverage", "mean_score")] <- around_mean[c("coverage", "interval_score")]
  print(scores, digits = 4, row.names = FALSE)
}
