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

configured <- eval(str2lang(read.dcf(".lintr", "linters")), asNamespace("lintr"))

lints <- unlist(parallel::mclapply(files, function(file) {
  # Counting branches is slow, and scripts and tests are long runs of statements by nature.
  linters <- configured[startsWith(file, "R/") | names(configured) != "cyclocomp_linter"]
  found <- as.data.frame(lintr::lint(file, linters))
  sprintf("%s:%d: %s [%s]", rep(file, nrow(found)), found$line_number, found$message, found$linter)
}))
writeLines(lints)
quit(status = as.integer(length(lints) > 0))
