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
shared_learn.posl_learner_least_squares <- function(learner, state, batch, design, cuts) {
  core_pooled_learn(batch, state, learner, design, cuts)
}

#' @export
shared_cross_fit.posl_learner_least_squares <- function(learner, batch, design) {
  core_pooled_cross_fit(batch, learner, design, batch$folds)
}

#' @export
shared_forecast.posl_learner <- function(learner, fits, batch, design) {
  list(core_linear_forecast(fits, design$x, batch$threads))
}

#' @export
individual_step.posl_learner <- function(learner, states, batch, design, start) {
  result <- run_individual(learner, states, batch, design, c(start, traced = FALSE))
  list(states = result$states, forecast = list(result$forecast))
}

run_individual <- function(spec, states, batch, design, start) {
  # A subject's one row without a past says nothing about its later ones; see linear_model.h.
  if (design$last > 0) batch$weight[is.na(design$x[[design$last]])] <- 0
  start$forecast <- start$forecast[[1]]
  core_individual(batch, states, spec, design, start)
}
