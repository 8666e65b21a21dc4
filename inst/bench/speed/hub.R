# A whole season of FluSight, beside the untrained median of hubEnsembles.
source("inst/bench/helpers-hub.R")
invisible(gc())
forecasts <- readRDS(file.path(data_folder(), "flu_2024.rds"))
outcomes <- readRDS(file.path(data_folder(), "flu_outcomes.rds"))
task <- paste("A hub's season,", shape(nrow(forecasts)), "rows")
before <- peak_megabytes()
fit <- combine_season(forecasts, outcomes)
record_alone(paste0(task, ", memory beyond the input"), peak_megabytes() - before, 1500, "MB")
rm(fit)

season <- function() combine_season(forecasts, outcomes)
if (has_peer("hubEnsembles")) {
  rows <- as_hubverse(forecasts)
  times <- in_turns(
    function() fitted(season()), function() hubEnsembles::simple_ensemble(rows, agg_fun = "median"),
    times = 3
  )
  record(task, times[1], "hubEnsembles' median", times[2], at_least = 1)
  rm(rows)
}

# One more week, with the outcomes that came out since the last.
weeks <- sort(unique(forecasts$reference_date))
next_week <- function(n) {
  known <- outcomes$as_of < weeks[n]
  fit <- combine_season(forecasts[forecasts$reference_date <= weeks[n], ], outcomes[known, ])
  rows <- forecasts[forecasts$reference_date == weeks[n + 1], ]
  news <- outcomes[!known & outcomes$as_of < weeks[n + 1], ]
  function() suppressWarnings(update(fit, rows, news))
}
times <- in_turns(next_week(length(weeks) - 1), next_week(5), times = 7)
task <- "One more week of a hub, after 27"
record(task, times[1], "After 5", times[2], at_most = 1.5)
record(task, times[1], "The whole season", seconds(season, 1), at_least = 10)
