# What the stages are given: rows, for one outcome at one horizon.

# What a run through the stages is for.
#
#   "stream"     forecast, then learn
#   "history"    learn, with cross-validated forecasts for the rule. It all came `before` this time
#   "predict"    forecast only
#   "recursive"  the outcomes are forecasts: they move each subject's series on, and nothing else
#
# The stages ask whether the outcomes are `observed`, and whether the results are `logged` and the
# new state is `kept`. With `from_present`, every horizon forecasts every row as if it were that far
# from the present. `alter` is NULL, or a function of the design's columns and their values that
# gives other values for the learners to see. A `probe` is such a function that is also given the
# numbers of the part, the target and the design; the outputs are then only the learners' forecasts.
#
# It `gives` as much of the outputs as that value of `keep` would log or, if they are to be
# `replayable`, all that a replay needs.
new_pass <- function(name, before = Inf, from_present = FALSE, alter = NULL, probe = NULL,
                     gives = "all", replayable = FALSE) {
  list(
    observed = name == "stream" || name == "history", history = name == "history",
    recursive = name == "recursive", logged = name == "stream", kept = name != "predict",
    before = before, from_present = from_present, alter = alter, probe = probe, gives = gives,
    replayable = replayable
  )
}

# When rows came; src/core/panel/clock.h defines ticks, anchors and origins. For each row:
#
#   tick, stamp   its tick, and the latest time so far; `opens` if it is the tick's first row
#   age           how many rows its subject had before; `sets_weights` if they are set at this age
#   may_refit     whether historical learners may be fitted just before it
#
# `holds` says which of their fits are still needed; see timeline_prune().
new_timing <- function(tick, age, stamp = tick, opens = rep(TRUE, length(tick)),
                       sets_weights = opens, may_refit = opens, holds = NULL) {
  list(
    rows = list(
      tick = tick, stamp = stamp, opens = opens, age = age, sets_weights = sets_weights,
      may_refit = may_refit
    ),
    holds = holds
  )
}

# What each forecast at one `horizon` may know. For each row:
#
#   known, trained  how many of the subject's rows had arrived, and had been learned from
#   anchor          the subject's age just before which the forecast is made
#   weights_age     the age at which its weights were set
#   origin          the last tick that the historical learners had learned from; `prompt` if that is
#                   always the tick before its own
new_origins <- function(known, origin = NULL, horizon = 1, trained = known, anchor = known,
                        weights_age = anchor, prompt = TRUE) {
  list(
    rows = list(
      known = known, trained = trained, anchor = anchor, weights_age = weights_age, origin = origin
    ),
    horizon = horizon, prompt = prompt
  )
}

# A batch has the fields of its `rows`, `timing`, `origins` and `control`; the `y` and `weight` of
# one `outcome`; the `pass`; and the quantiles `tau` that learners are to forecast. A stage may hand
# a changed copy to its parts, but adds no field. The rest are for learners:
#
#   frozen      whether historical learners are to learn nothing
#   own_weight  the weight for a subject's own model, even where the row is frozen or held out
#   fold        NULL, or the fold that is held out; only the rows `wanted` need a forecast then
#   readings    NULL, or all outcomes, missing where their weight is 0; see for_all_outcomes() for
#               `joint`
#   memo        NULL, or an environment with the fit's `horizons`, in which they share work
#   traces      NULL, or where growing ensembles log their experts
new_batch <- function(rows, timing, origins, control, tau = NULL, pass = new_pass("stream"),
                      outcome = 1L, frozen = FALSE, readings = NULL, joint = NULL, memo = NULL,
                      traces = NULL) {
  weight <- rows$weight[[outcome]]
  own <- list(
    y = rows$y[[outcome]], weight = weight, own_weight = weight, wanted = NULL, readings = readings
  )
  shared <- rows[c("subject", "row", "time", "position", "slot", "retraced", "columns")]
  new_table(
    c(shared, timing$rows, origins$rows, own),
    keys = rows$keys, source = rows$source, has_id = rows$has_id, trouble = rows$trouble,
    experienced = rows$experienced, holds = timing$holds, horizon = origins$horizon,
    prompt = origins$prompt, threads = control$threads,
    seed = control$seed, distribute = control$distribute, tau = tau, pass = pass,
    outcome = outcome, frozen = frozen || pass$recursive, fold = NULL, joint = joint, memo = memo,
    traces = traces
  )
}

# Rows without times as one series, each in a tick of its own. `like` is a batch that has the other
# settings.
rows_in_turn <- function(like, y, weight = numeric(length(y))) {
  tick <- as.double(seq_along(y))
  rows <- new_rows("", rep(1L, length(y)), seq_along(y), time = tick)
  rows[c("y", "weight")] <- list(list(y), list(weight))
  new_batch(rows, new_timing(tick, tick - 1), new_origins(tick - 1, tick - 1), like, like$tau)
}

# The batch as one call of the core reads it, with the fields that only that call needs.
core_rows <- function(batch, ...) c(list(...), batch)
