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

# A change of more scales than this, for each step ahead, counts as if it were only so large.
largest_change <- 5

scaled_input <- function(batch, features, scaling) {
  change <- (scaling$clean - features$level) / features$scale
  # Rough times make most of a subject's error, so they count for more than their scale alone says.
  weight <- batch$weight * features$scale / features$usual
  most <- largest_change * batch$horizon
  large <- which(abs(change) > most)
  weight[large] <- weight[large] * most / abs(change[large])
  # A regression that learned from its own forecasts would only grow surer of them.
  weight[if (batch$pass$recursive) TRUE else which(is.na(change))] <- 0
  batch$weight <- weight
  batch$y <- change
  unscaled <- which(is.na(features$scale))
  new_input(batch, features, c(features[c("level", "scale")], list(unscaled = unscaled)))
}

# The input's `forecast` in the outcome's units. `fallback` serves the rows without a scale.
in_outcome_units <- function(forecast, input, fallback) {
  if (is.null(input$origin)) {
    return(forecast)
  }
  unscaled <- input$origin$unscaled
  Map(function(change, fallback) {
    value <- input$origin$level + input$origin$scale * change
    value[unscaled] <- fallback[unscaled]
    value
  }, forecast, fallback)
}
