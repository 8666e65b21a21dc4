#' Combine learners on independent rows
#'
#' The super learner forecasts each fold of the data by learners that were fitted to the other
#' folds, finds the weights that do best on those forecasts, and then fits the learners to all rows.
#' With [loss_pinball()] it is the quantile super learner of Susmann and Chambaz (2023).
#'
#' The weights have seen every outcome, so the ensemble's own risk needs an outer cross-validation:
#' the whole procedure is repeated without each fold, on the folds that remain. A fit without two
#' folds serves both of them, so `v` folds cost `v (v + 1) / 2 + 1` fits of each learner, against
#' `v + 1` without it.
#'
#' Formulas, missing values and trouble are treated as in [posl()], but there is no past to look
#' back at. A native learner's quantiles are its mean plus the quantiles of its cross-validated
#' errors.
#'
#' @section Classes:
#' A factor of three or more levels, or text with three or more values, is an outcome of classes.
#' `predict()` and `fitted()` then give a matrix of probabilities with a column for each class,
#' whose rows sum to 1. There is one set of weights. It minimises the multinomial log loss, which
#' [risk()] reports: the mean of `-log(p)`, where `p` is the probability of the class that was
#' observed. The order of an ordered factor is not used. For classes that are coded as numbers,
#' write `factor(y) ~ ...`. A factor whose levels are fractions, or more than ten numbers, is taken
#' for a mistake unless you do.
#'
#' | Learner | Model |
#' |---|---|
#' | `lrn_mean()` | The share of each class |
#' | `lrn_glm()` without a `family` | Multinomial logistic regression |
#' | `lrn_glmnet()`, `lrn_ranger()` | A multinomial elastic net; a probability forest |
#' | An sl3 learner with the property `"categorical"` | Its own, on a categorical task |
#' | Any other | Each class against the rest, rescaled to sum to 1 |
#'
#' The default library is the mean and three multinomial regressions, with `ridge` 0.1, 1, and 2
#' more than the number of covariates. Without a ridge, a regression is overconfident wherever the
#' covariates separate the classes.
#'
#' The folds are stratified by class, unless `cv` has strata or folds of its own. Classes that are
#' absent from a learner's `n` training rows share a probability of `0.5 / (n + 1)`, and a warning
#' names a class whose rows are all in one fold. No probability is below 1e-6.
#'
#' The rule must average the probabilities, so `rule_nnls()`, `rule_ridge()`, the logit scale and
#' rules written in R are refused, as are `intervals`, `range` and any other `loss`.
#'
#' @param formula A formula, such as `y ~ .`, in which `.` stands for all columns but the outcome,
#'   the weights and the clusters.
#'   An \pkg{sl3} task may stand for both this and `data`.
#' @param data A data frame, or an sl3 task, which also gives its weights and folds.
#' @param learners A list of learners, which may be named. `NULL` is the mean, least squares and
#'   ridge regression; with [lrn_quantile()] for quantiles, and a GLM for events, probabilities or
#'   the Poisson loss. Wrappers of \pkg{SuperLearner} may be given by name, as in
#'   `c("SL.glm", "SL.mean")`, or with screens, as in `list("SL.mean", c("SL.glm", "screen.corP"))`.
#' @param rule [rule_convex()], [rule_select()] for the discrete super learner, or any other rule.
#'   One that goes row by row sees the rows in a random order, and its last weights are used.
#' @param cv The folds; see [cv_vfold()]. A list of \pkg{origami} folds is taken as it is.
#' @param outer `TRUE` or `FALSE`: whether to cross-validate the ensemble itself. It needs at least
#'   3 folds. Without it, the ensemble's risk and `fitted()` are slightly optimistic.
#' @param intervals `NULL`, [interval_cv_plus()] or [interval_split()]. They need `outer`.
#' @param control Its `threads`, `distribute` and `seed` are used; see [posl_control()].
#' @inheritParams posl
#' @return A fit of class `posl_super_learner`; see [predict()][predict.posl_super_learner].
#' @inherit lrn_quantreg references
#' @export
#' @examples
#' sl <- super_learner(
#'   mag ~ ., quakes[1:800, ],
#'   loss = loss_pinball(c(0.05, 0.5, 0.95)), intervals = interval_cv_plus()
#' )
#' summary(sl)
#' head(predict(sl, quakes[801:1000, ], type = "interval"))
#'
#' flowers <- super_learner(Species ~ ., iris)
#' risk(flowers)
#' round(predict(flowers, iris[c(1, 71, 150), ]), 3)
super_learner <- function(formula, data, learners = NULL, ..., rule = rule_convex(),
                          loss = loss_square(), cv = cv_vfold(), outer = TRUE, intervals = NULL,
                          range = NULL, weights = NULL, control = posl_control()) {
  check_no_dots(...)
  first <- !missing(formula) && inherits(formula, "sl3_Task") && !missing(data) && is.null(learners)
  if (first) learners <- data
  given <- if (first) unpack_call(formula) else unpack_call(formula, data)
  data <- given$data
  weights <- weights %||% given$weights
  if (missing(cv) && !is.null(given$task)) cv <- given$task$folds
  if (is_fold_list(cv)) cv <- folds_as_vfold(cv, nrow(data))
  learners <- named_wrappers(learners, parent.frame())
  classes <- given_classes(given)
  if (!is.null(classes)) {
    if (missing(loss)) loss <- loss_log()
    check_class_call(classes, loss, rule, list(intervals = intervals, range = range))
  }
  check_part(loss, "loss", "posl_loss", "loss_square()")
  spec <- list(
    rule = check_part(rule, "rule", "posl_rule", "rule_convex()"), loss = loss,
    range = check_range(range, loss),
    cv = check_part(cv, "cv", "posl_cv", "cv_vfold()"), outer = check_flag(outer, "outer"),
    control = check_part(control, "control", "posl_control", "posl_control()"), horizon = 1,
    layout = list(weights = if (is.character(weights)) check_column_name(weights, "weights"))
  )
  spec$intervals <- bind_intervals(intervals, loss, stream = FALSE)
  check_super_learner(spec)
  data <- name_columns(
    data, list(given$formula, learners, rule),
    c(spec$layout$weights, spec$cv$strata, spec$cv$cluster)
  )
  read <- read_first_tables(list(data = data), spec$layout, given$formula, list(learners, rule))
  data <- read$tables$data
  spec$layout$notation <- read$notation
  spec <- independent_spec(spec, given$formula, learners, data, classes$levels)

  rng <- save_rng()
  on.exit(restore_rng(rng))
  trouble <- new_trouble()
  training <- without_bad_rows(data, "data", trouble, control$bad_rows, function(data) {
    read_training_rows(spec, data, trouble, if (!is.character(weights)) weights)
  })
  batch <- training$batch
  spec$limits <- forecast_limits(spec, y = batch$y)
  start_progress(trouble, spec$control, "Cross-validating", length(batch$row))
  state <- fit_ensembles(spec, batch, training$fold, nrow(data))
  report_trouble(trouble)
  structure(list(format = fit_format, spec = spec, state = state), class = "posl_super_learner")
}

check_super_learner <- function(spec) {
  bind_rule(spec$rule, spec$loss, decay_none())
  refuse <- function(argument, problem, mend) {
    stop_posl("unsupported", problem, mend, argument = argument)
  }
  if (spec$cv$name != "vfold") {
    refuse("cv", sprintf("%s is for streams.", spec$cv$label), "Use `cv_vfold()`, or `posl()`.")
  }
  if (!is.null(spec$control$lateness)) {
    refuse("control", "Independent rows cannot be late.", "Leave out `lateness`.")
  }
  if (spec$outer && spec$cv$v < 3) {
    refuse("cv", "An outer cross-validation needs 3 folds.", "Raise `v`, or use `outer = FALSE`.")
  }
  if (spec$outer) check_limit(spec$cv$v, 1000, "The number of folds", "Use `outer = FALSE`.")
  if (!spec$outer && !is.null(spec$intervals)) {
    refuse("outer", "Intervals need the outer cross-validation.", "Use `outer = TRUE`.")
  }
}

# `levels` are those of an outcome of classes.
independent_spec <- function(spec, formula, learners, data, levels = NULL) {
  reserved <- c(spec$layout$weights, spec$cv$cluster)
  check_has_columns(data, c(reserved, spec$cv$strata), "data")
  planner <- new_planner(formula, names(data), reserved, has_grid = FALSE)
  spec$formula <- deparse1(formula)
  learners <- with_defaults(
    learners, "learners",
    if (is.null(levels)) independent_library(spec, planner, data) else class_library(planner)
  )
  default <- vapply(learners, function(learner) isTRUE(learner$default), NA, USE.NAMES = FALSE)
  if (length(learners) == 0) stop_argument("learners", "at least one learner", learners)
  for (learner in learners) {
    if (needs_time(learner)) {
      problem <- sprintf("%s needs time, and these rows have none.", learner$label)
      stop_posl("unsupported", problem, "Leave it out, or use `posl()`.", argument = "learners")
    }
  }
  check_limit(length(learners), max_candidates, "The number of learners")
  settle <- function(learner) {
    if (is.null(levels)) {
      return(settle_learner(learner, spec["loss"]))
    }
    class_learner(learner, length(levels))
  }
  learners <- lapply(learners, settle)
  spec$rule <- plan_rule(spec$rule, planner)
  roles <- rep("learner", length(learners))
  names <- candidate_names(learners, roles, prefix = FALSE)
  population <- bind_learner(settle(lrn_mean()), "population", planner)
  spec$library <- list(
    shared = c(list(population), unname(Map(bind_learner, learners, names, list(planner)))),
    historical = 1L + seq_along(learners), order = seq_along(learners), names = names,
    roles = roles, default = default
  )
  spec$plan <- finish_plan(planner)
  if (length(spec$plan$summaries) > 0) {
    stop_formula("Independent rows have no past to look back at.", "Use `posl()` for a stream.")
  }
  spec$layout$prototypes <- used_prototypes(spec$plan, data)
  spec$plan$event_levels <- event_levels(spec$plan, data)
  spec$plan$classes <- if (!is.null(levels)) {
    list(outcome = spec$plan$outcome, levels = levels, own = 1L)
  }
  spec$plan <- freeze_variables(spec$plan, data, spec$layout$prototypes, "data")
  check_row_wise(spec, data)
  check_memory(
    c(nrow(data), row_size(spec), max(1, length(levels)), if (spec$outer) spec$cv$v),
    "the cross-validated forecasts", "Use fewer folds, learners or quantiles."
  )
  spec
}

independent_library <- function(spec, planner, data) {
  y <- if (is.symbol(planner$outcome)) .subset2(data, as.character(planner$outcome))
  event <- is_event(planner$outcome, data) || is.numeric(y) && setequal(y[!is.na(y)], 0:1)
  learners <- c(
    list(
      mean = lrn_mean(), least_squares = lrn_glm("gaussian"),
      ridge = lrn_glm("gaussian", ridge = 1 + length(planner$columns$known))
    ),
    if (is_kinked(spec$loss)) list(quantile = lrn_quantile(ridge = 1)),
    if (spec$loss$name == "poisson") list(poisson = lrn_glm("poisson", ridge = 1)),
    if (event || is_probability(fixed_range(spec))) list(logistic = lrn_glm("binomial", ridge = 1))
  )
  lapply(learners, replace, "default", TRUE)
}

# Rows that are each a subject of their own, in the order `row`.
independent_rows <- function(spec, data, source, columns, trouble, row = seq_len(nrow(data))) {
  check_has_columns(data, columns, source)
  rows <- new_rows(as.character(seq_along(row)), seq_along(row), row, source, trouble)
  rows[c("given", "experienced")] <- list(nrow(data), source != "data")
  rows$columns <- read_columns(data, columns, spec$layout$prototypes, source, row)
  rows$y <- list(rep(NA_real_, length(row)))
  rows
}

# The training rows share the first tick, and later rows the second.
independent_batch <- function(rows, spec) {
  age <- numeric(length(rows$row))
  timing <- new_timing(age + 1 + rows$experienced, age)
  tau <- wanted_quantiles(spec$loss)
  new_batch(rows, timing, new_origins(age), spec$control, tau, new_pass("predict"))
}

# Returns the `batch`, and each row's `fold`. The rows are sorted by their content and then
# shuffled, so their order in `data` does not matter.
read_training_rows <- function(spec, data, trouble, weights) {
  columns <- names(spec$layout$prototypes)
  splitters <- lapply(
    stats::setNames(nm = c(spec$cv$strata, spec$cv$cluster)), take_column,
    data = data,
    source = "data"
  )
  keys <- c(
    sort(as.character(spec$plan$columns$known), method = "radix"), spec$plan$columns$outcome
  )
  keys <- read_columns(data, keys, spec$layout$prototypes, "data", TRUE)
  if (!is.null(spec$plan$event_levels)) {
    as_given <- independent_rows(spec, data, "data", spec$plan$columns$outcome, NULL)
    keys[[length(keys)]] <- read_outcome(spec$plan, as_given)
  }
  keys <- c(keys, splitters)
  keys <- lapply(unname(keys), function(x) {
    if (is_text(x)) without_blanks(as_utf8(as.character(x))) else x
  })
  seed_for(list(seed = spec$control$seed), NULL, "", 0, "folds")
  row <- intersect(do.call(order, c(keys, method = "radix")), check_filled_rows(data, "data"))
  row <- row[sample.int(length(row))]
  rows <- independent_rows(spec, data, "data", columns, trouble, row)
  batch <- independent_batch(with_outcomes(rows, spec, data, weights), spec)
  batch$weight[undefined_outcomes(spec$loss, batch$y)] <- 0
  if (has_classes(spec)) {
    batch$y <- read_classes(spec$plan, rows)
    fold <- class_folds(spec$cv, splitters, row, batch$y)
    check_class_counts(spec, batch, fold)
  } else {
    fold <- assign_folds(spec$cv, splitters, row)
  }
  if (length(unique(fold[batch$weight > 0])) < spec$cv$v) {
    stop_posl("empty_data", "A fold has no outcome to learn from.", "Lower `v`.", argument = "data")
  }
  list(batch = batch, fold = fold)
}
