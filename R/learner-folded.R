# Under V-fold cross-validation over subjects, a historical learner has a copy without each fold.

fold_learner <- function(learner, v) {
  folded <- wrapper_part(
    "posl_learner_folded", "folded", learner$label, list(learner),
    keeps_rows = learner$keeps_rows, tracks = learner$tracks, v = v
  )
  replace(folded, "stem", learner$stem)
}

#' @export
shared_step.posl_learner_folded <- function(learner, state, batch, design) {
  fold <- (subject_draws(batch$keys, batch$seed) %% learner$v + 1)[batch$subject]
  results <- lapply(seq_len(learner$v), function(f) {
    batch[c("fold", "wanted")] <- list(f, fold == f)
    batch$weight <- batch$weight * !batch$wanted
    shared_step(learner$members[[1]], state[[f]], batch, design$members[[1]])
  })
  own <- function(columns) {
    do.call(cbind, lapply(columns, rep_len, length(fold)))[cbind(seq_along(fold), fold)]
  }
  list(
    state = pluck(results, "state"), unfitted = own(pluck(results, "unfitted")),
    forecast = .mapply(function(...) own(list(...)), pluck(results, "forecast"), NULL)
  )
}
