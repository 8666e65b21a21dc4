# Measures every target of speed and memory, and writes the table that vignette("performance")
# shows. Each part is a file in speed/, and runs in a process of its own. Other parts' lines are
# kept. Usage, from the package's root: Rscript inst/bench/run.R <data folder> [part ...]
source("inst/bench/helpers.R")
folder <- data_folder()
all_parts <- sub("[.]R$", "", dir("inst/bench/speed"))
wanted <- commandArgs(trailingOnly = TRUE)[-1]
wanted <- if (length(wanted) > 0) match.arg(wanted, all_parts, several.ok = TRUE) else all_parts
table <- "inst/bench/results.csv"
peers <- c(
  "opera", "quantreg", "profoc", "sl3", "MARSS", "gratis", "future", "ranger", "hubEnsembles"
)

for (part in wanted) {
  cat("\n==", part, "\n")
  file <- tempfile()
  Sys.setenv(POSL_BENCH_FILE = file)
  code <- sprintf(
    "library(posl); source('inst/bench/helpers.R'); source('inst/bench/speed/%s.R')", part
  )
  status <- system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(c(code, folder))))
  if (status != 0) stop("The part ", part, " failed.")
  if (!file.exists(file)) next
  others <- if (file.exists(table)) read.csv(table)
  lines <- rbind(others[others$part != part, ], cbind(part, readRDS(file)))
  write.csv(lines[order(lines$part), ], table, row.names = FALSE)
}
writeLines(machine(peers), "inst/bench/machine.txt")
