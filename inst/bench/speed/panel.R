# The default posl() on the ICU task, beside one lm() of the same lags on all rows.
icu <- read_icu(data_folder())
fit <- fit_icu(icu)
record_alone("The ICU task, peak memory", peak_megabytes(), 500, unit = "MB")

icu <- icu[order(icu$id, icu$minute), ]
for (k in 1:3) icu[[paste0("lag", k)]] <- lag_within(icu$map, icu$id, k)
times <- in_turns(
  function() fit_icu(icu), function() lm(map ~ lag1 + lag2 + lag3 + age, icu),
  times = 7
)
record("The ICU task, 141,650 rows", times[1], "lm()", times[2], at_most = NA)
record_alone("The ICU task, 141,650 rows", times[1], 1)

# A daily job in which nothing is late, with and without a lateness of seven days.
set.seed(1)
for (subjects in c(10, 2000)) {
  days <- sim_panel(subjects, 60, ar = 0.6)
  days <- split(days, pmax(days$time, 30))
  daily_job <- function(...) {
    function() {
      fit <- posl(y ~ lags(y, 1:3), days[[1]], "id", "time", control = posl_control(...))
      Reduce(update, days[-1], fit)
    }
  }
  times <- in_turns(daily_job(lateness = 7), daily_job())
  task <- paste("30 daily updates of", shape(subjects), "subjects, lateness 7")
  record(task, times[1], "No lateness", times[2], at_most = 1.2)
}
