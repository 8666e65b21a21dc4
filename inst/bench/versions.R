# This posl beside another, such as an earlier release, which is installed in a library of its own.
# Each run has a fresh process, and the two versions take turns. With "count", valgrind counts the
# instructions on one thread instead, which the machine's other work cannot change.
# Usage, from the package's root:
#   Rscript inst/bench/versions.R <data folder> <library> [count] [task ...]
source("inst/bench/helpers.R")
folder <- data_folder()
arguments <- commandArgs(trailingOnly = TRUE)[-1]

panel_task <- function(subjects) {
  panel <- simulate_panel(subjects)
  function() fit_simulated(panel)
}

hepatitis_task <- function(...) {
  reports <- read_hepatitis(folder)
  function() fit_cases(reports, ...)
}

icu_task <- function(fit, ...) {
  icu <- read_icu(folder)
  function() fit(icu, ...)
}

# Each reads its data, and gives the work to be measured.
tasks <- list(
  rows = function() serve_rows(fit_simulated(simulate_panel(100))),
  lm = function() serve_lm(),
  icu = function() icu_task(fit_icu),
  quantiles = function() icu_task(fit_icu, loss = posl::loss_pinball(paper_quantiles)),
  events = function() icu_task(fit_icu_events),
  hepatitis = function() hepatitis_task(),
  poisson = function() hepatitis_task(loss = posl::loss_poisson()),
  thousands = function() panel_task(1e4),
  large = function() panel_task(1e5)
)

# In the fresh process. A small fit first loads the code. It prints the seconds of the last run.
if (arguments[1] == "--run") {
  options(warn = -1, posl.threads = as.integer(arguments[4]))
  fit_simulated(simulate_panel(5))
  run <- tasks[[arguments[2]]]()
  for (i in seq_len(as.integer(arguments[3]))) time <- system.time(run())[["elapsed"]]
  cat("Result:", time, "\n")
  quit()
}

# The number that follows `label` in what the process prints.
in_process <- function(library, task, runs, threads, label, debugger = NULL) {
  script <- c("--no-echo", "-f", "inst/bench/versions.R", "--args", shQuote(folder))
  lines <- system2(
    file.path(R.home("bin"), "R"), c(debugger, script, "--run", task, runs, threads),
    stdout = TRUE, stderr = TRUE,
    env = paste0("R_LIBS=", shQuote(paste(c(library, .libPaths()), collapse = .Platform$path.sep)))
  )
  found <- grep(label, lines, value = TRUE)
  if (length(found) == 0) stop(paste(lines, collapse = "\n"))
  as.double(gsub(",", "", sub(paste0(".*", label), "", found[length(found)])))
}

# The millions that a second run adds.
count_instructions <- function(library, task) {
  tool <- paste0("valgrind --tool=cachegrind --cache-sim=no --cachegrind-out-file=", tempfile())
  counts <- vapply(1:2, function(runs) {
    in_process(library, task, runs, 1, "I +refs:", c("-d", shQuote(tool)))
  }, 0)
  diff(counts) / 1e6
}

time_in_turns <- function(libraries, task) {
  long <- task %in% c("thousands", "large")
  taken <- replicate(if (task == "large") 1 else if (long) 3 else 5, {
    vapply(libraries, in_process, 0, task, if (long) 1 else 2, 2, "Result:")
  })
  apply(taken, 1, stats::median)
}

libraries <- c(dirname(system.file(package = "posl")), arguments[1])
counting <- "count" %in% arguments
wanted <- intersect(names(tasks), arguments[-1])
describe_machine()
cat(if (counting) "Millions of instructions" else "Seconds", "of this version, and of the other\n")
for (task in if (length(wanted) > 0) wanted else names(tasks)) {
  both <- if (counting) {
    vapply(libraries, count_instructions, 0, task)
  } else {
    time_in_turns(libraries, task)
  }
  cat(sprintf("%-10s %9.3f %9.3f   ratio %.2f\n", task, both[1], both[2], both[1] / both[2]))
}
