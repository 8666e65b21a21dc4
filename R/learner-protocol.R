# The learner protocol: two generics for the stage, and two for a learner's models.
#
# A learner that has the last two gets the first two for free: its rows are kept, and it is fitted
# on a schedule. One that goes row by row, or holds other learners, has the first two.
#
# `design` is the learner's part of the features; see learner_design(). A forecast is a list of
# columns: one for the mean, or one for each quantile that is wanted.

# Runs a batch as a historical learner. Returns its `state`, each row's `forecast`, and which rows
# are `unfitted`. Only the rows in `batch$wanted`, if that is given, need a forecast.
shared_step <- function(learner, state, batch, design) UseMethod("shared_step")

# Runs a batch as an individual learner. Returns each subject's `states` and each row's `forecast`.
# `start` has the `forecast` for a subject without a past and, if the learner starts from pooled
# coefficients, their `models` and `version`.
individual_step <- function(learner, states, batch, design, start) UseMethod("individual_step")

# A model of `examples`, which follow those of `previous` if the learner `updates`.
fit_model <- function(learner, previous, examples, context) UseMethod("fit_model")

# The `value`, column after column, or the `failure` of forecasting the matrix of features `x`.
forecast_model <- function(learner, model, x, context) UseMethod("forecast_model")

# Where a model is fitted or used: the rows `at` which to report trouble, and what to seed by.
model_context <- function(batch, design, at, subject = "", step = 0) {
  list(batch = batch, design = design, at = at, subject = subject, step = step)
}

# `name` finds the individual learner in the core; `stem` names an unnamed candidate. If it
# `gives_mean`, quantiles are made from its errors; otherwise it is asked for `batch$tau`.
learner_part <- function(class, name, stem, label, formula, schedule, parameters = NULL,
                         native = TRUE, keeps_rows = FALSE, updates = FALSE, follows_time = FALSE,
                         gives_mean = native, outcome_range = c(-Inf, Inf), ...) {
  if (!is.null(formula) && !rlang::is_formula(formula, lhs = FALSE)) {
    stop_argument("formula", "NULL or a one-sided formula, such as `~ . + x`", formula)
  }
  new_part(
    c(class, "posl_learner"), name, label, parameters,
    stem = stem, formula = formula, schedule = schedule, native = native, keeps_rows = keeps_rows,
    updates = updates, follows_time = follows_time, gives_mean = gives_mean,
    outcome_range = outcome_range, ...
  )
}

# In the order of src/core/learners/schedule.h.
new_schedule <- function(refit, growth, min_rows = 1) {
  if (is.null(refit)) {
    return(c(min_rows = min_rows, every = 1, growth = growth))
  }
  c(min_rows = min_rows, every = check_count(refit, "refit", infinite = TRUE), growth = 0)
}
