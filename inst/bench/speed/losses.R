# The default posl() under other losses, beside the squared loss; and its cost on a long stream.
quietly <- function(code) suppressWarnings(code, classes = "posl_warning_trouble")
icu <- read_icu(data_folder())
times <- quietly(in_turns(
  function() fit_icu(icu), function() fit_icu(icu, loss = loss_pinball(paper_quantiles)),
  function() fit_icu_events(icu),
  times = 5
))
record("The ICU task with 7 quantiles", times[2], "Squared loss", times[1], at_most = 6)
record("The ICU task's events, log loss", times[3], "Squared loss", times[1], at_most = 3)

reports <- read_hepatitis(data_folder())
counts <- function(...) function() fit_cases(reports, ...)
times <- quietly(in_turns(counts(loss = loss_poisson()), counts(), times = 5))
record("Hepatitis cases, Poisson loss", times[1], "Squared loss", times[2], at_most = 3)

set.seed(1)
panel <- sim_panel(100, 10001, 0.6)[c("id", "time", "y")]
early <- quietly(posl(
  y ~ lags(y, 1:3), panel[panel$time <= 1000, ], "id", "time",
  loss = loss_pinball(c(0.1, 0.5, 0.9)), control = posl_control(keep = "none")
))
late <- quietly(update(early, panel[panel$time > 1000 & panel$time <= 10000, ]))
task <- "3 quantiles of 100 subjects after 1,000,000 rows"
sizes <- vapply(list(late, early), function(fit) length(serialize(fit, NULL)) / 2^20, 0)
record(paste0(task, ", size"), sizes[1], "After 100,000", sizes[2], at_most = 1.5, unit = "MB")
next_update <- function(fit, time) {
  rows <- panel[panel$time == time, ]
  function() quietly(update(fit, rows))
}
times <- in_turns(next_update(late, 10001), next_update(early, 1001), calls = 3)
record(paste0(task, ", an update"), times[1], "After 100,000", times[2], at_most = 1.5)
