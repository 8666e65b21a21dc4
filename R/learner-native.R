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
  result <- run_individual(learner, states, batch, design, start)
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

# learn_examples() for such a learner. For quantiles, the state and each model have an element for
# each.
learn_sums <- function(learner, state, batch, design, cuts) {
  if (learner$gives_mean) {
    return(core_pooled_learn(batch, state, learner, design, cuts))
  }
  specs <- core_learners(learner, design, batch, pooled = FALSE)
  results <- lapply(seq_along(specs), function(q) {
    core_pooled_learn(batch, state[[q]], specs[[q]], design, cuts)
  })
  list(state = pluck(results, "state"), models = transpose(pluck(results, "models")))
}

#' @export
fit_model.posl_learner_least_squares <- function(learner, previous, examples, context) {
  rows <- rows_in_turn(context$batch, examples$y, examples$weight)
  design <- with_matrix(context$design, examples$x)
  core_pooled_cross_fit(core_rows(rows, fold = rows$subject), learner, design, 1L)$models[[2]]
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
