# Learners that run in the core.

# As historical learners, the mean, the last value and the EWMA are least squares without columns.
least_squares_learner <- function(name, stem, label, formula, refit = NULL, ridge = 0,
                                  forgetting = 1, from_pooled = FALSE) {
  follows_time <- forgetting < 1
  learner_part(
    "posl_learner_least_squares", name, stem, label, formula,
    new_schedule(if (follows_time) 1 else refit, growth = 0.01),
    parameters = c(
      ridge = ridge, forgetting = forgetting, from_pooled = from_pooled, toward_last = 0
    ),
    follows_time = follows_time
  )
}

#' @export
individual_step.posl_learner <- function(learner, states, batch, design, start) {
  spec <- core_learners(learner, design, batch, pooled = FALSE)[[1]]
  result <- run_individual(spec, states, batch, design, start)
  list(states = result$states, forecast = list(result$forecast))
}

run_individual <- function(spec, states, batch, design, start, traced = FALSE) {
  # A wrapper hands its pooled start to all its members, and those with other columns cannot use it.
  pooled <- !is.null(start$models) && starts_from_pooled(spec)
  start <- list(
    forecast = start$forecast[[1]], models = if (pooled) start$models,
    version = if (pooled) start$version, traced = traced
  )
  core_individual(batch, states, spec, design, start)
}

# Whether a historical learner keeps sums in the core, and not rows.
keeps_sums <- function(learner) {
  inherits(learner, c("posl_learner_least_squares", "posl_learner_quantile"))
}

# Whether its states and models have an element for each quantile.
lists_states <- function(learner) {
  inherits(learner, c("posl_learner_online", "posl_learner_quantile"))
}

# shared_step() for a learner that keeps sums or is online; see src/core/learners/shared.h.
native_shared_step <- function(learner, state, batch, design) {
  online <- !keeps_sums(learner)
  batch$threads <- threads_for(learner, batch)
  settings <- list(
    specs = core_learners(learner, design, batch, pooled = online), online = online,
    schedule = learner$schedule, cross_fits = batch$pass$history && !learner$follows_time,
    listed = lists_states(learner), traced = is_traced(learner, batch)
  )
  result <- core_shared_step(batch, state, settings, design)
  for (q in seq_along(result$traces)) note_traces(learner, batch, q, result$traces[[q]])
  result
}

#' @export
fit_model.posl_learner_least_squares <- function(learner, previous, examples, context) {
  rows <- rows_in_turn(context$batch, examples$y, examples$weight)
  design <- with_matrix(context$design, examples$x)
  core_fit_least_squares(rows, core_learners(learner, design, rows, FALSE)[[1]], design)
}

# The forecast of each row by its `version` among the linear `models` in `fits`.
linear_forecasts <- function(learner, fits, x, batch) {
  if (learner$gives_mean) {
    return(list(core_linear_forecast(fits, x, batch$threads)))
  }
  lapply(seq_len(forecast_count(learner, batch)), function(q) {
    core_linear_forecast(replace(fits, "models", list(pluck(fits$models, q))), x, batch$threads)
  })
}

#' @export
forecast_model.posl_learner <- function(learner, model, x, context) {
  fits <- one_fit(model, nrow(x))
  list(value = unlist(linear_forecasts(learner, fits, matrix_columns(x), context$batch)))
}
