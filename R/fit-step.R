# Sends rows through the stages. Returns the new `fit`, and in `outputs` one for each lane and
# quantile, the quantiles changing fastest.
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
  # Whether the historical learners are to learn nothing.
  rows$frozen <- mode == "imagine" || isTRUE(spec$frozen)
  rows$tau <- wanted_quantiles(spec$loss)
  with_intact_state({
    panel <- panel_step(fit$state$panel, slots[[slot_clock]], rows, spec)
    if (mode == "history") {
      panel$batch[c("fold", "folds")] <- list(history_folds(rows), history_fold_count)
    }
    lanes <- lanes_step(fit$state$lanes, slots, panel, spec)
    fit$state$lanes <- lanes$states
    slots <- lanes$slots
    outputs <- lanes$outputs
  })
  if (mode == "predict") {
    return(list(outputs = outputs))
  }
  fit$state$panel <- panel$state
  slots[[slot_clock]] <- panel$clocks
  if (mode == "stream") {
    entering <- length(rows$keys) - count_streaming(slots)
    fit$state$panel$subjects <- panel$state$subjects + entering
    fit$state$panel$rows <- panel$state$rows + length(rows$row)
    slots[slot_covariates] <- last_covariates(rows, spec$plan$columns$known)
  }
  fit$state$subjects <- core_store_put(fit$state$subjects, rows$keys, slots)
  list(fit = fit, outputs = outputs)
}
