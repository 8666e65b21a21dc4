# What a super learner does differently for an outcome of classes. The batch's `y` is each row's
# class as a number, and each learner's forecasts have a column for each class.

class_library <- function(planner) {
  learners <- list(
    mean = lrn_mean(), multinomial_light = lrn_glm(ridge = 0.1), multinomial = lrn_glm(ridge = 1),
    multinomial_heavy = lrn_glm(ridge = 2 + length(planner$columns$known))
  )
  lapply(learners, replace, "default", TRUE)
}

# Unless the user has chosen the strata, each class is spread evenly over the folds.
class_folds <- function(cv, splitters, row, class) {
  if (is.null(cv$strata) && is.null(cv$cluster) && is.null(cv$given)) {
    # Dealt in a circle, a class of two rows never has both in one fold.
    return(rep_len(seq_len(cv$v), length(row))[order(order(match(class, unique(class))))])
  }
  if (is.null(cv$strata)) {
    cv$strata <- make.unique(c(names(splitters), "class"))[length(splitters) + 1]
    splitters[[cv$strata]] <- replace(character(max(row)), row, as.character(class))
  }
  assign_folds(cv, splitters, row)
}

# Refuses classes that cannot be learned, and reports those that cannot be cross-validated.
check_class_counts <- function(spec, batch, fold) {
  levels <- class_levels(spec)
  label <- code_text(spec$plan$outcome)
  at <- which(batch$weight > 0)
  counts <- tabulate(batch$y[at], length(levels))
  if (sum(counts > 1) < 2) {
    stop_posl(
      "outcome_type",
      sprintf("The outcome `%s` has fewer than two classes with more than one row.", label),
      "If it holds numbers, convert it. If it holds names, it cannot be learned.",
      argument = "data", column = label
    )
  }
  if (any(counts == 0)) {
    warn_posl("unused", c(
      sprintf("The outcome `%s` has no row of %s.", label, enumerate(quoted(levels[counts == 0]))),
      i = "Such a class gets a small probability. `droplevels()` leaves it out."
    ))
  }
  folds <- rowSums(table(factor(batch$y[at], seq_along(levels)), fold[at]) > 0)
  note_trouble(
    batch, "All rows of a class are in one fold, so they were forecast without any example of it",
    at[folds[batch$y[at]] == 1], sprintf("The classes: %s.", enumerate(quoted(levels[folds == 1])))
  )
}

# The weights are the same for every class, so the combined probabilities sum to 1 too.
apply_to_classes <- function(spec, ensemble, forecasts, ...) {
  each <- lapply(seq_along(class_levels(spec)), function(class) {
    own <- lapply(forecasts, function(x) x[, class, drop = FALSE])
    combine_candidates(spec, ensemble, own, ...)
  })
  made <- lapply(stats::setNames(nm = names(each[[1]])), function(part) pluck(each, part))
  c(list(forecast = do.call(cbind, made$forecast)), lapply(made[-1], unlist, recursive = FALSE))
}

# output_view() of the `state`, of which `view(state, output)` gives one column.
classes_view <- function(spec, state, output, parts, view) {
  class <- as.integer(state$y)
  state$whole$weights <- state$whole$weights[rep(1, nlevels(state$y)), , drop = FALSE]
  if ("class" %in% parts) {
    return(view(replace(state, "y", list(1 * (class == output))), output))
  }
  for (k in seq_along(state$candidates)) {
    at <- which(class == k)
    state$candidates[[1]][at, ] <- state$candidates[[k]][at, ]
  }
  state$forecast <- cbind(of_observed_class(state$forecast, class))
  as_observed_view(view(state, 1), class, spec)
}

# own_model() for a class_learner(): one model of all classes, or a list with one for each.
class_model <- function(learner, model, name, levels) {
  levels <- levels[model$present]
  member <- class_member(learner, length(levels))
  models <- lapply(model$models, own_model, learner = member, name = name)
  if (!learner$multinomial) {
    return(stats::setNames(models, levels))
  }
  if (!is.list(models[[1]]) || is.null(models[[1]][["slopes"]])) {
    return(models[[1]])
  }
  own <- model$models[[1]]
  terms <- names(own$fill)[if (learner$name == "adapter") own$object$columns else TRUE]
  multinomial_coefficients(models[[1]], terms, levels)
}

# by_output() for a super learner.
by_column <- function(values, spec) {
  if (has_classes(spec)) stack_last(values, class_levels(spec)) else by_output(values, spec)
}
