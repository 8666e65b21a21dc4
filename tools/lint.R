# Runs lintr on all R code. posl must be installed, for lintr to know its functions.
# Usage, from the package's root: Rscript tools/lint.R
files <- list.files(
  c("R", "tests", "tools", "inst", "vignettes"), "\\.(R|Rmd)$",
  recursive = TRUE, full.names = TRUE
)
files <- setdiff(files, "R/RcppExports.R")

# Tests and scripts call functions that their helper files define.
library(testthat)
library(posl)
helpers <- attach(NULL, name = "helpers")
for (file in grep("/(helper[^/]*|setup|kinds)\\.R$", files, value = TRUE)) sys.source(file, helpers)

lints <- unlist(parallel::mclapply(files, function(file) {
  found <- as.data.frame(lintr::lint(file))
  sprintf("%s:%d: %s [%s]", rep(file, nrow(found)), found$line_number, found$message, found$linter)
}))
writeLines(lints)
quit(status = as.integer(length(lints) > 0))
