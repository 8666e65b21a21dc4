# online_sl() with eight logistic learners, one of them with 127 columns.
set.seed(1)
start <- function(rows, ...) {
  online_sl(benkeser_formula, rows, benkeser_learners(), loss = loss_log(), ...)
}

fit <- start(sim_benkeser(1000), control = posl_control(keep = "none"))
millions <- vapply(1:10, function(million) {
  times <- replicate(10, {
    rows <- sim_benkeser(1e5)
    system.time(fit <<- update(fit, rows), gcFirst = FALSE)[["elapsed"]]
  })
  c(sum(times), peak_megabytes())
}, numeric(2))
task <- "The 10th million rows, in chunks"
record(task, millions[1, 10], "The 2nd million", millions[1, 2], at_most = NA, unit = "s")
record(
  "Peak memory by then", millions[2, 10], "By the 2nd million", millions[2, 2],
  at_most = NA,
  unit = "MB"
)

rows <- sim_benkeser(1e6)
times <- in_turns(
  function() start(rows), function() glm(benkeser_formula, binomial, rows),
  times = 3
)
record(
  "A million rows, 8 learners", times[1], "One glm() of main effects", times[2],
  at_least = 1,
  unit = "s"
)
