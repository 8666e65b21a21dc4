# lrn_ets() on 132 months, beside one fit of forecast::ets() to all of them. The learner chooses its
# model 6 times on the way, and forecasts each of the last 96 months.
if (has_peer("forecast")) {
  months <- data.frame(y = log(as.numeric(datasets::AirPassengers))[1:132])
  ours <- function(horizon) {
    learner <- lrn_ets(period = 12)
    function() posl(y ~ 1, months, historical = list(), individual = learner, horizon = horizon)
  }
  theirs <- function() forecast::ets(stats::ts(months$y, frequency = 12))
  times <- in_turns(ours(1), ours(1:12), theirs, times = 3)
  record("lrn_ets() on 132 months, one horizon", times[1], "One ets()", times[3], at_most = 3)
  record("lrn_ets() on 132 months, twelve horizons", times[2], "One ets()", times[3], at_most = 4)
}
