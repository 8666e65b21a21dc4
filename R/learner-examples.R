# Historical learners that are fitted to kept rows.
#
# Examples are a list of `y`, `weight`, `tick`, `key` and the matrix `x`.

as_examples <- function(batch, design, at = seq_along(batch$y)) {
  list(
    y = batch$y[at], weight = batch$weight[at], tick = batch$tick[at],
    key = batch$keys[batch$subject[at]], x = design_matrix(design, at)
  )
}

design_matrix <- function(design, at) {
  matrix(as.double(unlist(lapply(design$x, `[`, at))), length(at), length(design$x))
}

take_examples <- function(examples, at) {
  lapply(examples, function(field) if (is.matrix(field)) field[at, , drop = FALSE] else field[at])
}

# Columns that joined the design later were 0 in the earlier rows.
bind_examples <- function(chunks, width) {
  chunks <- chunks[lengths(chunks) > 0]
  examples <- bind_fields(lapply(chunks, `[`, c("y", "weight", "tick", "key")))
  examples$x <- do.call(rbind, lapply(chunks, function(chunk) {
    cbind(chunk$x, matrix(0, nrow(chunk$x), width - ncol(chunk$x)))
  }))
  examples
}

# The state is the kept `rows` and, if the learner updates, the model that they follow.
#' @export
shared_learn.posl_learner <- function(learner, state, batch, design, cuts) {
  teaching <- which(batch$weight > 0)
  if (length(teaching) > 0) {
    state$rows <- pile_push(state$rows, as_examples(batch, design, teaching))
  }
  models <- vector("list", length(cuts))
  if (length(cuts) == 0) {
    return(list(state = state, models = models))
  }
  # A time stamp's rows may have come in any order, and a fit may depend on the order.
  kept <- bind_examples(pile_items(state$rows), length(design$x))
  kept <- take_examples(kept, order_keys(kept$key, kept$tick))
  ticks <- batch$tick[cuts]
  if (!learner$updates) models <- fit_subsets(learner, kept, cuts, ticks, batch, design)
  for (i in seq_len(learner$updates * length(cuts))) {
    examples <- examples_before(learner, kept, ticks[i])
    if (is.null(examples)) next
    context <- fit_context(batch, design, cuts[i], "", ticks[i])
    models[[i]] <- fit_model(learner, state$model, examples, context)
    if (absorbed(learner, models[[i]], state$model)) {
      state$model <- models[[i]]
      kept <- take_examples(kept, kept$tick >= ticks[i])
    }
  }
  list(
    state = list(rows = pile_push(NULL, in_window(learner, kept, more = 1)), model = state$model),
    models = models
  )
}

# NULL if a window has too few.
examples_before <- function(learner, kept, tick) {
  examples <- in_window(learner, take_examples(kept, kept$tick < tick))
  if (is.null(learner$window) || length(examples$y) >= learner$schedule[["min_rows"]]) examples
}

#' @export
shared_cross_fit.posl_learner <- function(learner, batch, design) {
  teaching <- which(batch$weight > 0)
  kept <- as_examples(batch, design, teaching)
  folds <- seq_len(batch$folds + 1)
  models <- fit_subsets(
    learner, c(kept, list(fold = batch$fold[teaching])), rep(1L, length(folds)), -folds, batch,
    design
  )
  whole <- models[[length(models)]]
  state <- if (absorbed(learner, whole, NULL)) {
    list(model = whole)
  } else if (is.finite(learner$schedule[["every"]])) {
    list(rows = pile_push(NULL, kept))
  }
  list(state = state, models = models)
}

# Whether a learner that updates is done with the rows it was just given. Rows that an update failed
# on are given up, since they would make every later update fail too.
absorbed <- function(learner, model, previous) {
  learner$updates && !is.null(model) && (is.null(model$failure) || !is.null(previous))
}

# Where a fit takes place: the row to report trouble at, and what to seed by.
fit_context <- function(batch, design, at, subject, step) {
  list(batch = batch, design = design, at = at, subject = subject, step = step)
}
