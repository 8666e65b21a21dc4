# Installs posl and runs its tests. Tests against a peer that is absent are skipped.
# Usage, from the package's root: Rscript tools/test.R [pattern of test files]
source("tools/setup.R")
install_posl(also = c("testthat (>= 3.1.0)", "lpSolve", "quadprog", "survival"))

Sys.setenv(NOT_CRAN = "true")
pattern <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(pattern) > 0) pattern[1], package = "posl", load_package = "installed",
  reporter = "check", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
cat(
  sprintf("%d passed, %d failed, %d skipped\n", sum(!failed & !skipped), sum(failed), sum(skipped))
)
quit(status = as.integer(any(failed)))
