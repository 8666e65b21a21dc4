# The defaults on seasonal data, beside the naive forecasts and forecast::ets().
# Usage: Rscript inst/bench/seasons.R <data folder> [ets]
# It needs the packages Mcomp, Tcomp and tsibbledata. With "ets" it also runs that peer, which takes
# about ten minutes.
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
source(system.file("bench", "competitions.R", package = "posl"))
folder <- data_folder()
with_ets <- "ets" %in% commandArgs(trailingOnly = TRUE) && has_peer("forecast")
options(posl.threads = 1, width = 120)
describe_machine()
quietly <- function(code) suppressWarnings(code, classes = "posl_warning_trouble")

run_posl <- function(set, ...) {
  fit <- quietly(posl(y ~ 1, set$train, "id", "time", period = set$period, ...))
  quietly(forecast(fit, h = set$h))
}

# AutoETS as published in github.com/autogluon/fev, for the sets that it has.
published <- c(
  `M3 monthly` = 0.863, `M3 quarterly` = 1.144, `M3 yearly` = 2.695, `tourism monthly` = 1.531,
  `tourism quarterly` = 1.599
)
sets <- competition_sets()
points <- do.call(rbind, lapply(names(sets), function(name) {
  set <- sets[[name]]
  errors <- scaled_errors(set, run_posl(set)$forecast)
  naive <- scaled_errors(set, seasonal_naive(set))
  data.frame(
    set = name, series = length(errors), last = mean(scaled_errors(set, seasonal_naive(set, 1))),
    seasonal_naive = mean(naive), posl = mean(errors), auto_ets = unname(published[name]),
    beats_naive = mean(errors < naive)
  )
}))
print(points, digits = 4, row.names = FALSE)
ratio <- exp(mean(log(points$posl / points$auto_ets), na.rm = TRUE))
cat("Geometric mean beside AutoETS:", ratio, "\n\n")

for (name in c("M3 monthly", "tourism quarterly")) {
  set <- sets[[name]]
  made <- list(posl = run_posl(set, intervals = interval_aci(c(0.8, 0.95))))
  if (with_ets) made$ets <- ets_forecasts(set)
  for (method in names(made)) {
    print(cbind(name, method, interval_scores(set, made[[method]])), digits = 4, row.names = FALSE)
  }
}

# The series of a set share their calendar, so one test period can be calm or rough for all.
cat("\nTourism quarterly, coverage from origins in the training parts\n")
for (back in c(0, 4, 8, 12, 16)) {
  long <- Filter(function(y) length(y) > back + 20, sets[["tourism quarterly"]]$past)
  set <- competition_set(lapply(long, function(y) {
    list(x = stats::ts(y[seq_len(length(y) - back)], frequency = 4), h = 8)
  }), hold_out = TRUE)
  made <- run_posl(set, intervals = interval_aci(c(0.8, 0.95)))
  cat(back + 8, "quarters back:", round(interval_scores(set, made)$coverage, 3), "\n")
}

demand <- as.data.frame(tsibbledata::vic_elec)
scored <- format(demand$Time, "%Y") == "2014"
mape <- function(forecast) 100 * mean(abs(forecast / demand$Demand - 1)[scored])
cat("\nDay-ahead demand. Weekly naive MAPE:", mape(lag_within(demand$Demand, 1, 336)), "\n")
for (intervals in list(interval_aci(0.9), interval_agaci(0.9), interval_dtaci(0.9))) {
  fit <- quietly(posl(
    Demand ~ Temperature + I(Temperature^2) + Holiday, demand,
    time = "Time", horizon = 48, intervals = intervals
  ))
  bounds <- fitted(fit, type = "interval")[scored, ]
  cat(sprintf(
    "%s: MAPE %.2f, coverage %.3f, mean width %.0f\n", intervals$name,
    mape(fitted(fit)), score_coverage(demand$Demand[scored], bounds[[1]], bounds[[2]]),
    score_width(bounds[[1]], bounds[[2]])
  ))
}

reports <- read_hepatitis(folder)
fit <- quietly(posl(
  incidence_per_capita ~ lags(incidence_per_capita, 1:4), reports, "state", "time",
  period = 52
))
scored <- reports$time > 104 & after_first(reports$state, reports$time)
cat("\nHepatitis A with period 52, mean squared error:", mean(residuals(fit)[scored]^2), "\n")

icu <- read_icu(folder)
fit <- quietly(fit_icu(icu, intervals = interval_aci(0.9)))
stream <- icu[icu$id %% 5 == 0, ]
bounds <- fitted(fit, type = "interval")
gap <- cut(stream$minute - lag_within(stream$minute, stream$id, 1), c(0, 5, 30, 60, 120, 240, Inf))
cat("\nICU blood pressure, 90% intervals by the minutes since the last reading\n")
print(rbind(
  rows = table(gap),
  coverage = tapply(stream$map >= bounds[[1]] & stream$map <= bounds[[2]], gap, mean),
  width = tapply(bounds[[2]] - bounds[[1]], gap, stats::median)
), digits = 3)
