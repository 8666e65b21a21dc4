# Two workers, each an R process of its own, beside none.
if (has_peer("future") && has_peer("ranger")) {
  future::plan("cluster", workers = future::makeClusterPSOCK(2, rscript_libs = .libPaths()))
  set.seed(1)
  panel <- sim_panel(200, 100, 0.6)
  forests <- function(distribute, rows = panel[panel$id <= 8, ]) {
    posl(
      y ~ lags(y, 1:3) + age, rows, "id", "time", panel[panel$id > 100, ],
      historical = lrn_ranger(trees = 100, refit = Inf),
      individual = lrn_ranger(trees = 100, refit = 5),
      control = posl_control(1, distribute = distribute)
    )
  }
  warm <- lapply(c(TRUE, FALSE), forests, panel[panel$id <= 2 & panel$time <= 30, ])
  stopifnot(identical(fitted(warm[[1]]), fitted(warm[[2]])))
  fits <- list()
  times <- in_turns(
    function() fits$spread <<- forests(TRUE), function() fits$local <<- forests(FALSE),
    times = 3
  )
  stopifnot(identical(fitted(fits$spread), fitted(fits$local)))
  record(
    "Forests, historical and individual", times[1], "One process", times[2],
    at_least = 1.6, unit = "s"
  )

  # One round of 100 rows for each of 40,000 subjects, which the workers simulate themselves.
  read <- function(part) {
    set.seed(part)
    rows <- posl::sim_panel(1e4, 100, 0.6)
    rows$id <- rows$id + 1e4 * part
    rows
  }
  round_of <- function(distribute) {
    control <- posl_control(1, keep = "none", distribute = distribute)
    first <- posl(y ~ lags(y, 1:3) + age, panel, "id", "time", control = control)
    parts <- posl_partitions(first, 1:4, tempfile())
    time <- system.time(parts <- update(parts, read))[["elapsed"]]
    list(time = time, parts = parts)
  }
  rounds <- lapply(c(TRUE, FALSE, FALSE, TRUE), round_of)
  spread <- rounds[[1]]
  local <- rounds[[2]]
  stopifnot(identical(risk(spread$parts), risk(local$parts)))
  record(
    "4 partitions of 10,000 subjects x 100", (spread$time + rounds[[4]]$time) / 2,
    "One process", (local$time + rounds[[3]]$time) / 2,
    at_least = NA, unit = "s"
  )
  record(
    "Sums that a partition exchanges", length(serialize(spread$parts$state$pooled, NULL)) / 1000,
    "Its file", file.size(spread$parts$files[1]) / 1000,
    at_least = NA, unit = "KB"
  )
}
