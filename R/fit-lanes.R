# Each outcome and horizon is a lane with its own features, learners, rule and intervals. An
# outcome's first lane also keeps what its lanes share: its `scale`, and the values it has `seen`.

lanes_step <- function(states, slots, panel, spec) {
  first <- first_lanes(spec)
  scalings <- list()
  for (outcome in seq_along(first)) {
    i <- first[outcome]
    result <- outcome_step(
      states[[i]], slots[lane_slots(spec, i)$scale], of_outcome(panel$batch, outcome),
      of_outcome(spec, outcome)
    )
    states[[i]][c("scale", "seen")] <- list(result$state, result$seen)
    slots[lane_slots(spec, i)$scale] <- list(result$subjects)
    scalings[outcome] <- list(result$scaling)
  }
  several <- !is.null(spec$others)
  if (any(gather(library_learners(spec$library), "tracks"))) {
    panel$batch$readings <- lapply(each_outcome(panel$batch), function(rows) {
      replace(rows$y, rows$weight == 0, NA)
    })
    panel$batch$clean_readings <- lapply(scalings, `[[`, "reading")
  }
  joint <- if (several) lapply(panel$lanes, function(lane) list2env(list(results = list())))
  outputs <- list()
  for (i in seq_along(states)) {
    outcome <- (i - 1L) %/% length(spec$horizon) + 1L
    h <- (i - 1L) %% length(spec$horizon) + 1L
    if (several) joint[[h]]$calls <- 0
    batch <- c(
      of_outcome(panel$batch, outcome), panel$lanes[[h]],
      list(outcome = outcome, joint = joint[[h]])
    )
    limits <- forecast_limits(spec, states[[first[outcome]]]$seen, batch$origin)
    lane <- lane_step(
      states[[i]], slots, lane_slots(spec, i), batch, scalings, limits, of_outcome(spec, outcome)
    )
    states[[i]] <- lane$state
    slots <- lane$slots
    outputs <- c(outputs, lane$outputs)
  }
  list(states = states, slots = slots, outputs = outputs)
}

outcome_step <- function(state, subjects, batch, spec) {
  result <- if (has_scale(spec)) guard_step(state$scale, subjects[[1]], batch, spec)
  result$seen <- state$seen %||% new_sightings(spec$event)
  if (batch$mode %in% c("stream", "history")) {
    # History is known in full before the stream starts.
    tick <- if (batch$mode == "history") -Inf else batch$tick
    result$seen <- add_sightings(result$seen, result$scaling$clean %||% batch$y, tick)
  }
  result
}

# The features of each input that the learners read, and the lane's `state` and `slots` after them.
# The lane's `design` is that of the clean input if there is one, and a `raw_design` is then apart.
lane_features <- function(state, slots, at, batch, scalings, spec) {
  inputs <- spec$library$inputs
  clean <- if ("clean" %in% inputs) lapply(scalings, `[[`, "clean")
  first <- features_step(state$design, slots[c(at$features, at$guards)], batch, spec$plan, clean)
  state$design <- first$design
  slots[c(at$features, at$guards)] <- first$subjects
  features <- stats::setNames(list(first), inputs[1])
  if (length(at$raw) > 0) {
    features$raw <- features_step(state$raw_design, slots[at$raw], batch, spec$plan)
    state$raw_design <- features$raw$design
    slots[at$raw] <- features$raw$subjects
  }
  if (length(at$scaled) > 0) {
    scaling <- scalings[[batch$outcome]]
    features$scaled <- scaled_step(slots[[at$scaled]], batch, scaling, first, spec$plan)
    slots[[at$scaled]] <- features$scaled$subjects
  }
  list(state = state, slots = slots, features = features)
}

lane_step <- function(state, slots, at, batch, scalings, limits, spec) {
  scaling <- scalings[[batch$outcome]]
  result <- lane_features(state, slots, at, batch, scalings, spec)
  state <- result$state
  slots <- result$slots
  features <- result$features[[1]]
  if (batch$mode == "stream" && spec$control$keep == "all") {
    batch$traces <- new.env(parent = emptyenv())
  }
  unit <- if (trims(spec)) scaling$usual
  learners <- learners_step(
    state$learners, list(individual = slots[at$individual], spreads = slots[at$spreads]),
    learner_inputs(batch, result$features, scaling), unit, spec$library
  )
  candidates <- lapply(learners$candidates, possible_candidates, spec$library$default, limits, spec)
  scored <- !learners$blind & (validates(spec$cv, batch$age) & batch$mode != "imagine")
  scored[undefined_outcomes(spec$loss, batch$y)] <- FALSE
  batch$score_weight <- batch$weight * scored
  streaming <- batch$mode != "history"
  stacked <- ensembles_step(
    list(rules = state$ensembles, trims = state$trims),
    list(rules = slots[at$ensembles], trims = slots[at$trims]), batch, candidates, features,
    scaling, spec
  )
  trim <- trim_step(state$trim, slots[at$trim], batch, stacked$candidates, scaling, spec, spec)
  rule <- rule_step(state$rule, slots[at$rule], batch, trim$advice, features, spec, streaming)
  hedge <- hedge_step(state$hedge, slots[at$hedge], batch, trim$advice, rule, spec)
  rule <- hedge$rule
  note_idle_rule(batch, spec$rule, rule)
  state["hedge"] <- list(hedge$state)
  slots[at$hedge] <- hedge$subjects

  outputs <- intervals <- NULL
  if (streaming || !is.null(spec$intervals)) {
    forecasts <- if (streaming) {
      rule$forecasts
    } else {
      history_forecasts(batch, trim$advice, features, spec)
    }
    forecasts <- final_forecasts(forecasts, learners$population, batch, spec$loss, limits)
    batch$unit <- unit
    intervals <- intervals_step(
      state$intervals, slots[at$intervals], batch, forecasts, spec$intervals
    )
    outputs <- Map(function(forecast, candidates, weights) {
      list(
        score_weight = batch$score_weight, forecast = forecast, candidates = candidates,
        weights = weights
      )
    }, forecasts, stacked$candidates, rule$weights)
    outputs[[1]]$bounds <- if (!is.null(intervals)) lapply(intervals$bounds, within_limits, limits)
    outputs[[1]]$experts <- collect_traces(batch)
  }
  slots[c(at$individual, at$spreads, at$rule, at$intervals, at$ensembles, at$trim, at$trims)] <- c(
    learners$subjects$individual, learners$subjects$spreads, rule$subjects, intervals$subjects,
    stacked$subjects$rules, trim$subjects, stacked$subjects$trims
  )
  state[c("learners", "rule", "intervals", "ensembles", "trim", "trims")] <- list(
    learners$state, rule$state, intervals$state, stacked$state$rules, trim$state,
    stacked$state$trims
  )
  if (batch$mode %in% c("stream", "history")) {
    risks <- risk_step(
      state$totals, slots[[at$last]], slots[at$relative], batch, outputs, spec$loss
    )
    state["totals"] <- list(risks$totals)
    slots[c(at$last, at$relative)] <- c(list(risks$last), risks$relative)
  }
  list(state = state, slots = slots, outputs = outputs)
}

# The intervals need an ensemble's errors on `history`. Full pooling gives them cheaply, and is
# thrown away so that asking for intervals changes no forecast.
history_forecasts <- function(batch, advice, features, spec) {
  spec$pooling <- pool_full()
  batch$group <- NULL
  nobody <- rep(list(vector("list", length(batch$keys))), length(advice$candidates))
  rule_step(NULL, nobody, batch, advice, features, spec, forecasting = TRUE)$forecasts
}

final_forecasts <- function(forecasts, population, batch, loss, limits) {
  for (q in which(vapply(forecasts, anyNA, NA))) {
    alone <- which(is.na(forecasts[[q]]))
    note_trouble(batch, "Every learner slept, so the forecast is the population's", alone)
    forecasts[[q]][alone] <- population[[q]][alone]
  }
  if (length(forecasts) > 1) {
    forecasts <- matrix_columns(uncross(do.call(cbind, forecasts), loss, batch$threads))
  }
  lapply(forecasts, within_limits, limits)
}
