# The learners that R runs within a step. The rest of the stage is src/core/step/candidates.h.
#
# `plan` and `wiring` are from learner_plan() and learner_wiring(), and `inputs` from
# learner_inputs().

# shared_step() for each hosted shared learner, and NULL for the others.
hosted_shared_steps <- function(plan, wiring, states, inputs) {
  learners <- plan$library$shared
  results <- vector("list", length(learners))
  reads <- vapply(learners[plan$hosted_shared], input_of, "")
  for (name in unique(reads)) {
    at <- plan$hosted_shared[reads == name]
    batch <- inputs[[name]]$batch
    batch$own_weight <- batch$weight
    if (batch$frozen) batch$weight[] <- 0
    designs <- lapply(wiring$shared[at], with_features, inputs[[name]]$x)
    results[at] <- lapply(shared_steps(learners[at], states[at], batch, designs), function(result) {
      replace(result, "unfitted", list(rep_len(result$unfitted, length(batch$y))))
    })
  }
  results
}

# individual_step() for each hosted individual learner, which has one of the `starts`.
hosted_individual_steps <- function(plan, wiring, states, inputs, starts) {
  Map(function(i, start) {
    learner <- plan$library$individual[[i]]
    input <- inputs[[input_of(learner)]]
    design <- with_features(wiring$individual[[i]], input$x)
    if (is.null(learner[["start"]])) start <- start["forecast"]
    individual_step(learner, states[[i]], input$batch, design, start)
  }, plan$hosted_individual, starts)
}

# `others` is only computed if it is needed.
fill_rows <- function(columns, others, rows) {
  if (!any(rows)) {
    return(columns)
  }
  at <- which(rows)
  Map(function(own, other) replace(own, at, other[at]), columns, others)
}

within_range <- function(forecast, learner) clamp(forecast, learner$outcome_range)

note_sleep <- function(learner, batch, at, reason = NULL) {
  what <- sprintf("Learner `%s` failed or gave no finite forecast, and slept", learner$id)
  note_trouble(batch, what, at, reason)
}

usable_forecasts <- function(forecast, learner, batch) {
  if (!core_all_usable(forecast)) {
    asleep <- which(is.na(forecast) | abs(forecast) > largest_value)
    note_sleep(learner, batch, asleep)
    forecast[asleep] <- NA
  }
  forecast
}
