# What a learner reads. Those that the user names read the data as it is.
#
#   raw            the outcomes and the formula's columns as given
#   clean          the same with wild values replaced; see guard_step()
#   clean_columns  clean columns, and the outcomes as given. A pooled regression needs those to
#                  learn a rare and large effect of a covariate, and has a guard of its own
#   scaled         the outcome's change and columns without units; see scaled_step()

input_of <- function(learner) learner[["input"]] %||% "raw"

# One of those inputs.
#
#   batch     with the input's own `y` and `weight`
#   features  its `design` and columns `x`
#   origin    NULL, or the `level` and `scale` that turn its forecasts into those of the outcome,
#             and the rows that are `unscaled`
new_input <- function(batch, features, origin = NULL) {
  list(batch = batch, features = features, origin = origin)
}

# `features` has those that were computed, by input. Where there are none, no learner needs columns.
learner_inputs <- function(batch, features, scalings) {
  scaling <- scalings[[batch$outcome]]
  inputs <- list(raw = new_input(batch, features$raw %||% features$clean))
  if (!is.null(features$clean)) {
    readings <- if (!is.null(batch$readings)) pluck(scalings, "reading")
    clean <- replace(batch, c("y", "readings"), list(scaling$clean, readings))
    inputs$clean_columns <- new_input(batch, features$clean)
    inputs$clean <- new_input(clean, features$clean)
  }
  if (!is.null(features$scaled)) inputs$scaled <- scaled_input(batch, features$scaled, scaling)
  inputs
}

scaled_input <- function(batch, features, scaling) {
  change <- core_scaled_changes(scaling$clean, batch$weight, features, batch$horizon)
  batch$y <- change[[1]]
  # A regression that learned from its own forecasts would only grow surer of them.
  batch$weight <- if (batch$pass$recursive) numeric(length(batch$y)) else change[[2]]
  unscaled <- if (anyNA(features$scale)) which(is.na(features$scale))
  new_input(batch, features, c(features[c("level", "scale")], list(unscaled = unscaled)))
}

# The scaled input's `forecast` in the outcome's units. `fallback` serves the rows without a scale,
# and is only computed for them.
in_outcome_units <- function(forecast, input, fallback) {
  origin <- input$origin
  for (q in seq_along(forecast)) {
    value <- origin$level + origin$scale * forecast[[q]]
    if (length(origin$unscaled) > 0) value[origin$unscaled] <- fallback[[q]][origin$unscaled]
    forecast[[q]] <- value
  }
  forecast
}
