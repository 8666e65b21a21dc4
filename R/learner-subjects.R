# Runs a learner that is written in R for each subject.

#' @export
individual_step.posl_learner_custom <- function(learner, states, batch, design, start) {
  run <- if (is_distributed(learner, batch)) distribute_subjects else subjects_in_r
  run(learner, states, batch, design, start)
}

subjects_in_r <- function(learner, states, batch, design, start) {
  forecast <- do.call(cbind, start$forecast)
  rows <- split.default(seq_along(batch$subject), batch$subject)
  for (s in seq_along(rows)) {
    at <- rows[[s]]
    result <- run_subject(learner, states[[s]], batch, design, at, forecast[at, , drop = FALSE])
    states[[s]] <- result$state
    forecast[at, ] <- result$forecast
  }
  list(states = states, forecast = matrix_columns(forecast))
}

# The state holds the subject's kept `rows` with their `age`, how many rows the `model` has been
# `offered`, and the model.
run_subject <- function(learner, state, batch, design, at, forecast) {
  fresh <- as_examples(batch, design, at)
  # An adapter reads the series from its columns, and would gain nothing from a fit to forecasts.
  if (batch$pass$recursive && learner$name == "adapter") fresh$weight[] <- 0
  kept <- bind_examples(list(state$rows, fresh), length(design$x))
  kept$age <- c(state$rows$age, batch$age[at])
  kept <- take_values(kept, kept$weight > 0)
  model <- state$model
  offer_series_model(learner, model, batch$memo)
  started <- state$started %||% FALSE
  offered <- state$offered %||% 0
  for (i in seq_along(at)) {
    due <- kept$age < batch$trained[at[i]]
    needed <- rows_to_refit(learner, started, sum(kept$age < offered))
    if (sum(due & kept$age >= offered) >= needed) {
      offered <- batch$trained[at[i]]
      previous <- if (started) model
      context <- model_context(batch, design, at[i], fresh$key[1], offered)
      model <- fit_model(learner, previous, in_window(learner, take_values(kept, due)), context)
      if (absorbed(learner, model, previous)) {
        started <- TRUE
        kept <- take_values(kept, !due)
      }
    }
    if (!is.null(model)) {
      x <- fresh$x[i, , drop = FALSE]
      forecast[i, ] <- forecast_one(learner, model, x, batch, design, at[i])
    }
  }
  kept <- in_window(learner, kept, more = sum(kept$age >= offered))
  state <- list(rows = kept, model = model, started = started, offered = offered)
  list(state = state, forecast = forecast)
}

# How many new rows call for a subject's next fit, when the last was to `fitted` kept rows.
rows_to_refit <- function(learner, started, fitted) {
  schedule <- learner$schedule
  if (fitted == 0 && !started) {
    return(schedule[["min_rows"]])
  }
  if (isTRUE(learner$paced)) max(schedule[["every"]], schedule[["growth"]] * fitted) else 1
}
