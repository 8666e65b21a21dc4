# Shared by the benchmark scripts, which source this file.

# The folder of real data, from the command line. README.md in this folder says where to get it.
data_folder <- function() {
  folder <- commandArgs(trailingOnly = TRUE)[1]
  if (is.na(folder) || !dir.exists(folder)) {
    stop("Give the folder of the data files as an argument.")
  }
  folder
}

read_icu <- function(folder) utils::read.csv(file.path(folder, "icu_vitals.csv.gz"))

read_hepatitis <- function(folder) {
  reports <- utils::read.csv(file.path(folder, "hepatitis_a.csv.gz"), fileEncoding = "UTF-8-BOM")
  reports$time <- (reports$week %/% 100 - 1966) * 52 + reports$week %% 100
  reports
}

# Without the name, and two columns that are nearly collinear with others.
read_perovskite <- function(folder) {
  materials <- utils::read.csv(file.path(folder, "perovskite.csv.gz"))
  materials[setdiff(names(materials), c("formula", "av_rsp_mean", "av_rsp_std"))]
}

benkeser_formula <- y ~ w1 + w2 + w3 + w4 + w5 + w6 + w7

# Models 2, 6 and 7 are those of Benkeser et al. The others are lost from our copy, and are ours.
benkeser_learners <- function() {
  formulas <- list(
    ~ . + I(w1^2), ~ w1 + w2 * w3 + w4 * w6 + w5 + w7, ~ w1 + w2 + w3, ~ w4 + w5 + w6 + w7,
    ~ . + I(w1^2) + I(w2^2) + I(w4^2) + I(w5^2) + I(w7^2), ~ w1 * w2 * w3 * w4 * w5 * w6 * w7, ~.,
    ~ w1 * w2 + w3 * w4 + w5 * w6 + w7
  )
  stats::setNames(lapply(formulas, function(x) posl::lrn_sgd(formula = x)), paste0("GLM", 1:8))
}

fit_icu <- function(icu, ...) {
  held_out <- icu$id %% 5 == 0
  posl::posl(
    map ~ lags(map, 1:3) + age, icu[held_out, ],
    id = "id", time = "minute", history = icu[!held_out, ], ...
  )
}

fit_icu_events <- function(icu) {
  held_out <- icu$id %% 5 == 0
  posl::posl(
    map < 65 ~ lags(map, 1:3) + age, icu[held_out, ], "id", "minute", icu[!held_out, ],
    loss = posl::loss_log()
  )
}

fit_cases <- function(reports, ...) {
  posl::posl(cases ~ lags(cases, 1:4), reports, "state", "time", ...)
}

simulate_panel <- function(subjects) {
  set.seed(1)
  posl::sim_panel(subjects, 100, 0.6)[c("id", "time", "y", "age")]
}

fit_simulated <- function(panel, ...) posl::posl(y ~ lags(y, 1:3) + age, panel, "id", "time", ...)

# A function that forecasts and then learns the next row of each of 100 such subjects in turn.
serve_rows <- function(fit) {
  rows <- lapply(1:100, function(id) data.frame(id, time = 101, y = 0, age = 50))
  force(fit)
  function() {
    for (row in rows) {
      stats::predict(fit, row)
      fit <- stats::update(fit, row)
    }
  }
}

# The same for 100 regressions on 100 rows.
serve_lm <- function() {
  rows <- as.data.frame(matrix(rnorm(500), 100))
  row <- rows[1, ]
  function() for (i in 1:100) stats::predict(stats::lm(V1 ~ V2 + V3 + V4 + V5, rows), row)
}

# Experts that are the outcome plus noise of different sizes.
simulate_experts <- function(rows, experts) {
  set.seed(1)
  y <- 10 + rnorm(rows)
  noise <- rnorm(rows * experts, sd = rep(runif(experts, 0.5, 2), each = rows))
  list(y = y, x = y + matrix(noise, rows))
}

after_first <- function(id, time) time > stats::ave(time, id, FUN = min)

# Lags within subject of rows that are in order; missing before the subject has them.
lag_within <- function(x, id, k) {
  stats::ave(x, id, FUN = function(own) c(rep(NA, k), own)[seq_along(own)])
}

paper_quantiles <- c(0.025, 0.05, 0.1, 0.5, 0.9, 0.95, 0.975)

# The scores of a fit of `paper_quantiles`, and those that its quantiles have without calibration.
beside_uncalibrated <- function(fit, y) {
  scores <- posl::score_fit(fit)[c("level", "coverage", "interval_score")]
  lower <- stats::fitted(fit)[, 3:1]
  upper <- stats::fitted(fit)[, 5:7]
  for (j in 1:3) {
    scores$raw_coverage[j] <- posl::score_coverage(y, lower[, j], upper[, j])
    scores$raw_score[j] <- posl::score_interval(y, lower[, j], upper[, j], scores$level[j])
  }
  scores
}

# The median wall-clock seconds of `run()`. Each timing covers `calls` calls. There are `times` of
# them, or fewer once they have taken `budget` seconds.
seconds <- function(run, times = 9, calls = 1, budget = 3) {
  taken <- numeric()
  while (length(taken) < times && sum(taken) < budget) {
    gc()
    start <- Sys.time()
    for (call in seq_len(calls)) run()
    taken <- c(taken, as.double(Sys.time() - start, units = "secs"))
  }
  stats::median(taken) / calls
}

# The same for several functions, which take turns so that the machine's moods hit all alike.
in_turns <- function(..., times = 11, calls = 1) {
  runs <- list(...)
  taken <- replicate(times, vapply(runs, seconds, 0, times = 1, calls = calls))
  apply(taken, 1, stats::median)
}

# One line of results.csv. The ratio is `theirs / ours` with `at_least`, and `ours / theirs` with
# `at_most`; either may be NA, for no target. Times come in seconds.
record <- function(task, ours, peer, theirs, at_least = NULL, at_most = NULL, unit = "ms") {
  scale <- if (unit == "ms") 1000 else 1
  ratio <- if (is.null(at_most)) theirs / ours else ours / theirs
  bound <- c(at_least, at_most) * if (peer == "") scale else 1
  judged <- if (peer == "") scale * ours else ratio
  line <- data.frame(
    task,
    posl = signif(scale * ours, 3), peer, theirs = signif(scale * theirs, 3), unit,
    ratio = signif(ratio, 3), better = if (is.null(at_most)) "higher" else "lower", target = bound,
    met = if (is.null(at_most)) judged >= bound else judged <= bound
  )
  file <- Sys.getenv("POSL_BENCH_FILE")
  utils::write.table(
    line, stdout(),
    quote = FALSE, sep = " | ", row.names = FALSE, col.names = FALSE
  )
  if (nzchar(file)) saveRDS(rbind(if (file.exists(file)) readRDS(file), line), file)
}

# The same for a figure that has a target but no peer.
record_alone <- function(task, ours, at_most, unit = "ms") {
  record(task, ours, "", NA, at_most = at_most, unit = unit)
}

has_peer <- function(package) {
  found <- suppressMessages(requireNamespace(package, quietly = TRUE))
  if (!found) message("Left out, not installed: ", package)
  found
}

# The most memory that this process has held, where the system tells.
peak_megabytes <- function() {
  if (!file.exists("/proc/self/status")) {
    return(NA_real_)
  }
  as.double(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

saved_kilobytes <- function(object) {
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(object, file)
  file.size(file) / 1000
}

machine <- function(peers = character()) {
  cpu <- if (file.exists("/proc/cpuinfo")) {
    grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
  }
  packages <- Filter(function(name) nzchar(system.file(package = name)), c("posl", peers))
  versions <- vapply(packages, function(name) format(utils::packageVersion(name)), "")
  paste0(
    sub(".*: ", "", cpu[1]), ", ", parallel::detectCores(), " cores, R ", format(getRversion()),
    ", ", toString(paste(packages, versions))
  )
}

describe_machine <- function(peers = character()) cat(machine(peers), "\n\n", sep = "")

shape <- function(size) paste(formatC(size, format = "d", big.mark = ","), collapse = " x ")
