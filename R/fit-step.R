# Sends rows through the stages. Returns the new `fit`, and in `lanes` each horizon's output.
#
# `mode` is one of
#   "stream"   forecast, then learn
#   "history"  learn, with cross-validated forecasts for the rule
#   "predict"  forecast; the fit that comes back is not to be used
#   "imagine"  the outcomes are forecasts: they move each subject's own series on, and nothing else
fit_step <- function(fit, rows, mode) {
  spec <- fit$spec
  if (!all(gather(library_learners(spec$library), "native"))) {
    rng <- save_rng()
    on.exit(restore_rng(rng))
  }
  slots <- subject_slots(fit, rows$keys)
  rows$mode <- mode
  with_intact_state({
    panel <- panel_step(fit$state$panel, slots[[slot_clock]], rows, spec)
    if (mode == "history") panel$batch$fold <- history_folds(rows)
    lanes <- vector("list", length(spec$horizon))
    for (h in seq_along(lanes)) {
      batch <- c(panel$batch, panel$lanes[[h]])
      lane <- lane_step(fit$state$lanes[[h]], slots, lane_slots(spec, h), batch, spec)
      fit$state$lanes[[h]] <- lane$state
      slots <- lane$slots
      lanes[[h]] <- lane$output
    }
  })
  if (mode == "predict") {
    return(list(lanes = lanes))
  }
  fit$state$panel <- panel$state
  slots[[slot_clock]] <- panel$clocks
  if (mode == "stream") {
    entering <- sum(vapply(slots[[slot_covariates[1]]], is.null, NA))
    fit$state$panel$subjects <- panel$state$subjects + entering
    fit$state$panel$rows <- panel$state$rows + length(rows$row)
    slots[slot_covariates] <- last_covariates(rows, spec$plan$columns$known)
  }
  fit$state$subjects <- core_store_put(fit$state$subjects, rows$keys, slots)
  list(fit = fit, lanes = lanes)
}

# Each horizon is a lane with its own features, learners and rule.
lane_step <- function(state, slots, at, batch, spec) {
  features <- features_step(state$design, slots[at$features], batch, spec$plan)
  learners <- learners_step(state$shared, slots[at$individual], batch, features, spec$library)
  scored <- !learners$blind & batch$age >= spec$cv$first_window & batch$mode != "imagine"
  scored[undefined_outcomes(spec$loss, batch$y)] <- FALSE
  batch$score_weight <- batch$weight * scored
  rule <- rule_step(state$rule, slots[[at$rule]], batch, learners$candidates, spec)

  if (anyNA(rule$forecast)) {
    alone <- which(is.na(rule$forecast))
    note_trouble(batch, "Every learner slept, so the forecast is the population's", alone)
    rule$forecast[alone] <- learners$population[alone]
  }
  output <- list(
    score_weight = batch$score_weight, forecast = rule$forecast,
    candidates = learners$candidates, weights = rule$weights
  )
  totals <- state$totals
  if (batch$mode == "stream") totals <- (totals %||% 0) + risk_totals(output, batch$y, spec$loss)
  slots[c(at$features, at$rule, at$individual)] <-
    c(features$subjects, list(rule$subjects), learners$subjects)
  list(
    state = list(
      design = features$design, shared = learners$shared, rule = rule$state, totals = totals
    ),
    slots = slots, output = output
  )
}
