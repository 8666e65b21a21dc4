# Native learners that go row by row in both roles; see src/core/learners/pooled_stream.h. Their
# states and models have an element for each quantile that they forecast.

# The learner as the core runs it, once for each quantile.
core_learners <- function(learner, design, batch, pooled) {
  taus <- if (learner$gives_mean) NA else batch$tau %||% 0.5
  lapply(seq_along(taus), core_learner, learner, design, taus, pooled)
}

core_learner <- function(q, learner, design, taus, pooled) {
  spec <- at_quantile(learner, taus[q])[c("name", "parameters")]
  if (pooled && inherits(learner, "posl_learner_least_squares")) spec$name <- "pooled_regression"
  if (pooled && inherits(learner, "posl_learner_quantile")) spec$name <- "pooled_quantile"
  spec$parameters[c("measured", "last")] <- c(design$measured, design$last)
  spec$vectors <- list(columns = as.double(design$within), order = as.double(design$order))
  spec$members <- c(
    Map(core_learner, q, learner$members, design$members, list(taus), pooled),
    if (!is.null(learner$loss)) list(loss_for_core(quantile_losses(learner$loss)[[q]]))
  )
  spec
}

normal_quantile <- function(tau) stats::qnorm(pmin(pmax(tau, 1e-4), 1 - 1e-4))

at_quantile <- function(learner, tau) {
  normal <- normal_quantile(tau)
  learner$parameters[c("tau", "quantile", "density")] <- c(tau, normal, stats::dnorm(normal))
  learner
}

calls_r <- function(learner) {
  !is.null(learner$loss$functions) || any(vapply(learner$members, calls_r, NA))
}

# A custom loss calls R, which only the main thread may do.
threads_for <- function(learner, batch) if (calls_r(learner)) 1 else batch$threads

#' @export
individual_step.posl_learner_online <- function(learner, states, batch, design, start) {
  specs <- core_learners(learner, design, batch, pooled = FALSE)
  batch$threads <- threads_for(learner, batch)
  results <- lapply(seq_along(specs), function(q) {
    own <- replace(start, "forecast", list(start$forecast[q]))
    traced <- is_traced(learner, batch)
    result <- run_individual(specs[[q]], pluck(states, q), batch, design, own, traced)
    note_traces(learner, batch, q, result$traces)
    result
  })
  list(
    states = transpose(pluck(results, "states")),
    forecast = pluck(results, "forecast")
  )
}

# For each quantile, core_online_model() of rows that come in turn.
online_models <- function(learner, rows, x, context, model = list(NULL)) {
  design <- with_matrix(context$design, x)
  rows$threads <- 1
  Map(
    function(spec, own) core_online_model(rows, spec, design, own),
    core_learners(learner, design, rows, pooled = TRUE), model
  )
}

#' @export
fit_model.posl_learner_online <- function(learner, previous, examples, context) {
  rows <- rows_in_turn(context$batch, examples$y, examples$weight)
  online_models(learner, rows, examples$x, context)
}

#' @export
forecast_model.posl_learner_online <- function(learner, model, x, context) {
  rows <- rows_in_turn(context$batch, numeric(nrow(x)))
  list(value = unlist(online_models(learner, rows, x, context, model)))
}
