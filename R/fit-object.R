# A fit is a list of its `format`, its `spec` (what never changes), its `state` (what the next row
# needs) and its `log` (what was forecast).

new_fit <- function(spec) {
  lane <- list(design = NULL, learners = NULL, rule = NULL, intervals = NULL, totals = NULL)
  state <- list(
    panel = new_panel_state(), subjects = NULL, lanes = rep(list(lane), lane_count(spec))
  )
  structure(list(format = fit_format, spec = spec, state = state, log = NULL), class = "posl_fit")
}

lane_count <- function(spec) length(spec$horizon) * (1 + length(spec$others))

# The lane of each outcome's first horizon.
first_lanes <- function(spec) seq.int(1L, lane_count(spec), by = length(spec$horizon))
