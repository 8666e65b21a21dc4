# The hub task, for hub.R and speed/hub.R. Each season of FluSight starts cold. The candidates are
# the teams' models, and the score is the pinball loss over that of the CDC's own ensemble.

# The teams' `forecasts`, the versions of the `outcomes`, and the `ensemble`'s rows for the states,
# with the last version as `y`.
read_season <- function(folder, year) {
  rows <- readRDS(file.path(folder, sprintf("flu_%d.rds", year)))
  outcomes <- readRDS(file.path(folder, "flu_outcomes.rds"))
  ensemble <- rows[rows$model_id == "FluSight-ensemble" & rows$location != "US", ]
  last <- outcomes[order(outcomes$as_of, decreasing = TRUE), ]
  week <- function(x) paste(x$location, as.double(x$target_end_date))
  ensemble$y <- last$observation[match(week(ensemble), week(last))]
  list(
    forecasts = list2DF(lapply(rows, `[`, !startsWith(rows$model_id, "FluSight-"))),
    outcomes = outcomes, ensemble = ensemble[!is.na(ensemble$y), ]
  )
}

# Both seasons have some absurd forecasts, which posl reports.
combine_season <- function(forecasts, outcomes, ...) {
  suppressWarnings(classes = "posl_warning_trouble", posl::combine_forecasts(
    forecasts, outcomes,
    id = "location", origin = "reference_date", time = "target_end_date", model = "model_id",
    quantile = "output_type_id", value = "value", outcome = "observation", as_of = "as_of", ...
  ))
}

# The values of `rows` for the cells of `wanted`.
values_at <- function(rows, wanted) {
  cell <- function(x) paste(x$location, as.double(x$reference_date), x$horizon, x$output_type_id)
  rows$value[match(cell(wanted), cell(rows))]
}

# On the plain and the log scale, with a row for each value of `by`.
relative_scores <- function(rows, ensemble, by = rep("all", nrow(ensemble))) {
  ours <- values_at(rows, ensemble)
  ratio <- function(scale) {
    y <- scale(ensemble$y)
    total <- function(x) tapply(((y < x) - ensemble$output_type_id) * (x - y), by, sum)
    total(scale(ours)) / total(scale(ensemble$value))
  }
  cbind(plain = ratio(identity), log = ratio(function(x) log1p(pmax(x, 0))))
}

# A season in the form that the hubverse's packages want.
as_hubverse <- function(forecasts) {
  hubUtils::as_model_out_tbl(cbind(forecasts, output_type = "quantile"))
}
