# The defaults on seasonal series, on one thread. It needs the packages Mcomp and tsibbledata.
source("inst/bench/competitions.R")
options(posl.threads = 1)
quietly <- function(code) suppressWarnings(code, classes = "posl_warning_trouble")

if (has_peer("Mcomp")) {
  set <- competition_set(Filter(function(one) one$period == "MONTHLY", unclass(Mcomp::M3)))
  run <- function() quietly(forecast(posl(y ~ 1, set$train, "id", "time", period = 12), h = 18))
  run()
  record_alone("M3 monthly, peak memory", peak_megabytes(), 500, unit = "MB")
  # All series would take ets() ten minutes.
  sample <- replace(set, "past", list(set$past[seq(1, length(set$past), by = 14)]))
  times <- in_turns(run, function() ets_forecasts(sample), times = 3)
  record(
    "M3 monthly, fit and 18 steps", times[1], "ets(), 14 times every 14th series", 14 * times[2],
    at_least = 150
  )
}

if (has_peer("tsibbledata")) {
  demand <- as.data.frame(tsibbledata::vic_elec)[1:50000, ]
  time <- seconds(function() quietly(posl(Demand ~ 1, demand, time = "Time", horizon = 48)))
  record_alone("50,000 half hours with two seasons, one horizon", time, 2)
}
