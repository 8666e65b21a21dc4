# The default posl() on many subjects of 100 rows, and one row's cost with many of them alive.
megabytes <- function(x) length(serialize(x, NULL, xdr = FALSE)) / 2^20

small <- simulate_panel(1e4)
panel <- simulate_panel(1e5)
time_small <- function() seconds(function() fit_simulated(small), 1)
before <- c(time_small(), time_small())
many <- system.time(fit <- fit_simulated(panel))[["elapsed"]]
peak <- peak_megabytes()
sizes <- megabytes(panel) + megabytes(fit)
times <- in_turns(
  serve_rows(fit), serve_rows(fit_simulated(simulate_panel(100))), serve_lm(),
  times = 5
) / 100
rm(fit, panel)
few <- stats::median(c(before, time_small(), time_small()))

record("100,000 subjects x 100", many, "posl, 10,000 subjects", few, at_most = 11, unit = "s")
record("Its peak memory", peak, "Input plus output", sizes, at_most = 3, unit = "MB")
task <- "One row's predict() and update(), 100,000 subjects"
record(task, times[1], "posl, 100 subjects", times[2], at_most = 2)
record(task, times[1], "lm() and predict(), 100 rows", times[3], at_most = 1)
