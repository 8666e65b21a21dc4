# What the learner stage asks of a learner. Each class of learner answers these generics.
#
# `design` is the learner's part of the features; see learner_design(). `fits` holds a list of
# `models` and, for each row, the `version` to use, where 0 means that there is none yet.

# Runs a batch as a historical learner. Returns its `state`, each row's `forecast`, and which rows
# are `unfitted`. Only the rows in `batch$wanted`, if that is given, need a forecast. The usual
# method needs just the next three generics.
shared_step <- function(learner, state, batch, design) UseMethod("shared_step")

# Takes in a batch as a historical learner. Returns its `state`, and in `models` a fit to the rows
# before each of `cuts`.
shared_learn <- function(learner, state, batch, design, cuts) UseMethod("shared_learn")

# Takes in `history`, whose rows have a `fold` from 1 to `folds`. Returns its `state`, and in
# `models` a fit without each fold, then one to all.
shared_cross_fit <- function(learner, batch, design) UseMethod("shared_cross_fit")

# A forecast is a list of columns: one for the mean, or one for each quantile that is wanted.

# The forecast of each row, missing where the learner has none.
shared_forecast <- function(learner, fits, batch, design) UseMethod("shared_forecast")

# Runs a batch as an individual learner. Returns each subject's `states` and each row's `forecast`.
# `start` has the `forecast` for a subject without a past and, if the learner starts from pooled
# coefficients, their `models` and `version`.
individual_step <- function(learner, states, batch, design, start) UseMethod("individual_step")

# For learners that keep rows: a model of `examples`, which follow those of `previous` if the
# learner `updates`.
fit_model <- function(learner, previous, examples, context) UseMethod("fit_model")

# For learners in R: the `value` or `failure` of forecasting the rows `at`, whose features are `x`.
try_forecast <- function(learner, model, batch, at, x) UseMethod("try_forecast")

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
