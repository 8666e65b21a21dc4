#' Plot a combination
#'
#' * `"forecast"`: one subject's outcomes, with a fan for each of some origins. A fan has the
#'   central forecast and up to three intervals. If there is only one horizon, all origins make one
#'   fan.
#' * `"weights"`: the models' mean weights at each origin.
#' * `"risk"`: each model's loss over the combination's, on the rows that the model forecast.
#'
#' @param x A combination made by [combine_forecasts()].
#' @param type Which panels to draw, as text.
#' @param id `NULL`, or one subject: a value for each id column. With `NULL`, the forecasts are the
#'   first subject's, and the weights are those of all.
#' @param origins `NULL`, or the origins whose fans to draw. `NULL` takes the last, and earlier ones
#'   as far as they do not overlap.
#' @param ... Must be empty.
#' @return `x`, invisibly.
#' @seealso [autoplot()][autoplot.posl_fit] for \pkg{ggplot2}.
#' @export
#' @examples
#' nile <- data.frame(time = 1872:1970, outcome = Nile[-1])
#' forecasts <- rbind(
#'   data.frame(model = "last", time = nile$time, value = Nile[-100]),
#'   data.frame(model = "late", time = 1900:1970, value = 850)
#' )
#' plot(combine_forecasts(forecasts, nile, origin = "time"))
plot.posl_combination <- function(x, type = c("forecast", "weights"), id = NULL, origins = NULL,
                                  ...) {
  draw_panels(combination_panels(x, type, id, origins, ...))
  invisible(x)
}

combination_panels <- function(x, type, id = NULL, origins = NULL, ...) {
  check_no_dots(...)
  hub <- open_hub(x)
  subject <- if (!is.null(id)) chosen_subject(hub, id)
  if (!is.null(origins)) origins <- chosen_origins(hub, origins)
  lapply(check_types(type, c("forecast", "weights", "risk")), function(type) {
    switch(type,
      forecast = subject_fans(hub, subject %||% 1L, origins),
      weights = origin_weights(hub, subject),
      risk = skill_panel(risk(x))
    )
  })
}

chosen_subject <- function(hub, id) {
  columns <- hub$spec$columns$id
  subject <- if (length(columns) > 0 && length(id) == length(columns)) {
    values <- as.list(id)
    if (!setequal(names(id), columns)) names(values) <- columns
    key <- if (all(lengths(values) == 1)) subject_keys(values, hub$spec, "id", 1)
    match(key, hub$run$subjects$key)
  }
  if (length(subject) != 1 || is.na(subject)) stop_argument("id", "one of the subjects", id)
  subject
}

titled <- function(main, hub, subject) {
  ids <- hub$run$subjects$columns
  if (length(ids) == 0 || is.null(subject)) {
    return(main)
  }
  paste0(main, ": ", subject_labels(take_values(ids, subject)))
}

subject_fans <- function(hub, subject, origins) {
  log <- read_log(hub)
  at <- which(log$subject == subject)
  joined <- is.null(origins) && !anyDuplicated(log$origin[at])
  chosen <- origins %||% if (!joined) spaced_origins(log$origin[at], log$time[at])
  if (!joined) at <- at[log$origin[at] %in% chosen]
  if (length(at) == 0) stop_argument("origins", "origins that forecast the subject", origins)
  bands <- central_bands(hub, log)
  nearest <- function(values, wanted) which.min(abs(values - wanted))
  shown <- unique(unlist(lapply(c(0.95, 0.8, 0.5), nearest, values = bands$level)))
  levels <- length(hub$levels$tau)
  span <- range(log$time[log$subject == subject])
  book <- hub$book
  times <- sort(as.double(store_keys(book$versions)))
  times <- times[times >= span[1] - diff(span) / 10 & times <= span[2]]
  key <- rep(hub$run$subjects$key[subject], length(times))
  as_time <- function(time) restore_column(time, hub$spec$time_prototype)
  fan_panel(
    as_time(times), latest_outcomes(book, list(key = key, time = times))$y,
    fans = list(
      fan = if (joined) rep(1, length(at)) else log$origin[at], x = as_time(log$time[at]),
      centre = log$forecasts[(at - 1) * levels + nearest(hub$levels$tau, 0.5)],
      lower = take_values(unname(bands$lower[shown]), at),
      upper = take_values(unname(bands$upper[shown]), at)
    ),
    bands$level[shown], hub$spec$columns$time, hub$spec$columns$outcome,
    titled("Forecasts", hub, subject)
  )
}

# The last origin, and before it each whose times all come before those of the next.
spaced_origins <- function(origin, time) {
  chosen <- double()
  start <- Inf
  for (own in rev(split.default(seq_along(origin), match(origin, origin)))) {
    if (max(time[own]) >= start) next
    chosen <- c(chosen, origin[own[1]])
    start <- min(time[own])
  }
  chosen
}

origin_weights <- function(hub, subject) {
  log <- read_log(hub, parts = "weights")
  task <- task_of(seq_along(log$forecasts), hub)
  at <- which(!is.na(log$forecasts) & log$subject[task] == (subject %||% log$subject[task]))
  origins <- unique(log$origin[task[at]])
  place <- match(log$origin[task[at]], origins)
  means <- rowsum(t(log$weights[, at, drop = FALSE]), place) / tabulate(place)
  dimnames(means) <- list(NULL, hub$run$models)
  stacked_panel(
    restore_column(origins, hub$spec$time_prototype), means, hub$spec$columns$origin,
    titled("Weights", hub, subject)
  )
}

skill_panel <- function(table) {
  if (table$n[1] == 0) stop_posl("empty_data", "No row has both a forecast and an outcome.")
  ranked_panel(
    table$relative_skill, table$learner, table$role, "Loss over the combination's",
    "Relative skill", c("ensemble", "model")
  )
}
