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
  `dim<-`(vapply(design$x, `[`, numeric(length(at)), at), c(length(at), length(design$x)))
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

# Takes in a batch. Returns the `state`, and in `models` a fit to the rows before each of `cuts`.
# The state is the kept `rows` and, if the learner updates, the model that they follow.
learn_examples <- function(learner, state, batch, design, cuts) {
  teaching <- which(batch$weight > 0)
  if (length(teaching) > 0) {
    state$rows <- chunked_append(state$rows, as_examples(batch, design, teaching))
  }
  models <- vector("list", length(cuts))
  if (length(cuts) == 0) {
    return(list(state = state, models = models))
  }
  # A time stamp's rows may have come in any order, and a fit may depend on the order.
  kept <- bind_examples(chunked_items(state$rows), length(design$x))
  kept <- take_values(kept, order_keys(kept$key, kept$tick))
  ticks <- batch$tick[cuts]
  if (!learner$updates) {
    models <- fit_subsets(learner, kept, Map(list, at = cuts, before = ticks), batch, design)
  }
  for (i in seq_len(learner$updates * length(cuts))) {
    examples <- examples_before(learner, kept, ticks[i])
    if (is.null(examples)) next
    context <- model_context(batch, design, cuts[i], "", ticks[i])
    models[[i]] <- fit_model(learner, state$model, examples, context)
    if (absorbed(learner, models[[i]], state$model)) {
      state$model <- models[[i]]
      kept <- take_values(kept, kept$tick >= ticks[i])
    }
  }
  rows <- chunked_append(NULL, in_window(learner, kept, more = 1))
  list(state = list(rows = rows, model = state$model), models = models)
}

# NULL if a window has too few.
examples_before <- function(learner, kept, tick) {
  examples <- in_window(learner, take_values(kept, kept$tick < tick))
  if (is.null(learner$window) || length(examples$y) >= learner$schedule[["min_rows"]]) examples
}

# Whether a learner that updates is done with the rows it was just given. Rows that an update failed
# on are given up, since they would make every later update fail too.
absorbed <- function(learner, model, previous) {
  learner$updates && !is.null(model) && (is.null(model$failure) || !is.null(previous))
}

# Takes in `history`. Returns the `state`, and in `models` a fit without each fold, then one to all.
cross_fit_examples <- function(learner, batch, design, fold) {
  teaching <- which(batch$weight > 0)
  kept <- as_examples(batch, design, teaching)
  subsets <- Map(list, at = 1L, without = seq_len(history_fold_count + 1))
  models <- fit_subsets(learner, c(kept, list(fold = fold[teaching])), subsets, batch, design)
  whole <- models[[length(models)]]
  state <- if (absorbed(learner, whole, NULL)) {
    list(model = whole)
  } else if (is.finite(learner$schedule[["every"]])) {
    list(rows = chunked_append(NULL, kept))
  }
  list(state = state, models = models)
}

# A learner's model of any `examples`, whatever their times, or NULL if they are too few. Fits
# `without` a fold are seeded by its number.
fit_once <- function(learner, examples, batch, design, at = 1L, without = 2) {
  if (length(examples$y) >= learner$schedule[["min_rows"]]) {
    fit_model(learner, NULL, examples, model_context(batch, design, at, "", -without))
  }
}

# The design with the columns of the matrix `x`.
with_matrix <- function(design, x) replace(design, "x", list(matrix_columns(x)))

one_fit <- function(model, rows) list(models = list(model), version = rep(1L, rows))

# The forecast of each row by its model in `fits`, missing where there is none.
forecast_fits <- function(learner, fits, batch, design) {
  forecast <- matrix(NA_real_, length(batch$y), forecast_count(learner, batch))
  for (version in setdiff(unique(fits$version), 0L)) {
    model <- fits$models[[version]]
    if (length(model) == 0) next
    at <- which(fits$version == version)
    if (has_failed(model)) {
      note_sleep(learner, batch, at, model$failure)
      next
    }
    x <- design_matrix(design, at)
    before <- rng_state()
    together <- forecast_model(learner, model, x, model_context(batch, design, at))
    # Row by row, a failure stays in its row, and random draws do not depend on the other rows.
    forecast[at, ] <- if (is.null(together$failure) && identical(before, rng_state())) {
      together$value
    } else {
      t(vapply(seq_along(at), function(i) {
        forecast_one(learner, model, x[i, , drop = FALSE], batch, design, at[i])
      }, forecast[1, ]))
    }
  }
  matrix_columns(forecast)
}

has_failed <- function(model) is.list(model) && !is.null(model$failure)

forecast_one <- function(learner, model, x, batch, design, at) {
  seed_for(batch, learner, batch$keys[batch$subject[at]], batch$age[at], "predict")
  result <- forecast_model(learner, model, x, model_context(batch, design, at))
  if (!is.null(result$failure)) note_sleep(learner, batch, at, result$failure)
  result$value %||% rep(NA_real_, forecast_count(learner, batch))
}
