#' The results of a combination
#'
#' `fitted()` gives every combined forecast, and `forecast()` those of the last origin. They have
#' the columns and the classes of `forecasts`, with a row for each origin, subject, time and
#' quantile. Quantiles are in order. A column that had no role, such as a horizon, is kept where all
#' the models' rows agreed, and is missing elsewhere.
#'
#' `candidates()` gives the models' own forecasts in the same form. `weights()` has their rows too,
#' with a column `weight` in place of the value. The weights of one quantile give its forecast,
#' before forecasts are clipped by the guard and the combined quantiles are sorted. `coef()` gives
#' each model's mean weight at the last origin.
#'
#' `augment()` adds the last version of the outcome and the residual `.resid` to `fitted()`, and
#' `residuals()` gives the latter.
#'
#' @param object,x A combination made by [combine_forecasts()].
#' @param ... Must be empty.
#' @param type `"response"` for the forecasts, or `"interval"` for the calibrated bounds of a
#'   combination with `intervals`. Those have a row for each origin, subject and time, and columns
#'   such as `lower_90`. `forecast()` and `augment()` always add them.
#' @param origins `NULL` for all origins, or some values of the origin column.
#' @return A data frame, except for `coef()` and `residuals()`, which return numbers.
#' @export
#' @examples
#' nile <- data.frame(time = 1872:1970, outcome = Nile[-1])
#' forecasts <- rbind(
#'   data.frame(model = "last", time = nile$time, value = Nile[-100]),
#'   data.frame(model = "usual", time = nile$time, value = 900)
#' )
#' hub <- combine_forecasts(forecasts, nile, origin = "time")
#' tail(augment(hub), 3)
#' weights(hub, origins = 1970)
fitted.posl_combination <- function(object, ..., type = c("response", "interval")) {
  check_no_dots(...)
  hub <- open_hub(object)
  bounds <- wants_interval(type, hub$spec$intervals)
  combined_frame(hub, read_log(hub), bounds, !bounds)
}

#' @rdname fitted.posl_combination
#' @export
forecast.posl_combination <- function(object, ...) {
  check_no_dots(...)
  hub <- open_hub(object)
  combined_frame(hub, read_log(hub, last_origin(hub$run)), bounds = TRUE)
}

#' @rdname fitted.posl_combination
#' @export
weights.posl_combination <- function(object, ..., origins = NULL) {
  check_no_dots(...)
  model_frame(open_hub(object), origins, "weights")
}

#' @rdname fitted.posl_combination
#' @export
candidates.posl_combination <- function(object, ..., origins = NULL) {
  check_no_dots(...)
  model_frame(open_hub(object), origins, "x")
}

#' @rdname fitted.posl_combination
#' @export
coef.posl_combination <- function(object, ...) {
  check_no_dots(...)
  hub <- open_hub(object)
  log <- read_log(hub, last_origin(hub$run), "weights")
  stats::setNames(rowSums(log$weights) / sum(!is.na(log$forecasts)), hub$run$models)
}

#' @rdname fitted.posl_combination
#' @export
residuals.posl_combination <- function(object, ...) {
  check_no_dots(...)
  augment(object)$.resid
}

#' @rdname fitted.posl_combination
#' @export
augment.posl_combination <- function(x, ...) {
  check_no_dots(...)
  hub <- open_hub(x)
  log <- read_log(hub)
  at <- which(!is.na(log$forecasts))
  y <- latest_outcomes(hub$book, log)$y[task_of(at, hub)]
  columns <- as.list(combined_frame(hub, log, bounds = TRUE))
  name <- hub$spec$columns$outcome
  if (name %in% names(columns)) name <- ".outcome"
  columns[c(name, ".resid")] <- list(y, y - log$forecasts[at])
  as_frame(columns, setdiff(hub$spec$class, "model_out_tbl"))
}

# The tasks of these origins, or of all. For each: its subject's `key`, `subject`, `horizon`,
# `origin`, `time`, the user's `columns`, and `bounds`. For each cell: the `forecasts`, and a column
# of each of the matrices `parts`, which may be "x" and "weights".
read_log <- function(hub, origins = NULL, parts = NULL) {
  run <- hub$run
  levels <- length(hub$levels$tau)
  blocks <- run$log
  if (!is.null(origins)) {
    blocks <- Filter(function(block) any(block$origin %in% origins), blocks)
    if (length(blocks) == 0) blocks <- run$log[1]
  }
  pieces <- lapply(blocks, function(block) {
    at <- if (is.null(origins)) seq_along(block$time) else which(block$origin %in% origins)
    cells <- rep((at - 1) * levels, each = levels) + seq_len(levels)
    matrices <- lapply(stats::setNames(nm = parts), function(part) {
      if (length(block[[part]]) != block$models * levels * length(block$time)) stop_damaged()
      wide <- matrix(if (part == "x") NA_real_ else 0, length(run$models), length(cells))
      wide[seq_len(block$models), ] <- matrix(block[[part]], block$models)[, cells]
      wide
    })
    fields <- c("subject", "horizon", "origin", "time", "columns", "bounds")
    c(
      take_values(block[intersect(fields, names(block))], at), matrices,
      list(forecasts = block$forecasts[cells])
    )
  })
  log <- bind_fields(lapply(pieces, `[`, c("subject", "horizon", "origin", "time", "forecasts")))
  for (part in parts) log[[part]] <- do.call(cbind, pluck(pieces, part))
  c(log, list(
    key = run$subjects$key[log$subject], bounds = bind_fields(pluck(pieces, "bounds")),
    columns = c(
      join_columns(pluck(pieces, "columns")), take_values(run$subjects$columns, log$subject)
    )
  ))
}

task_of <- function(cell, hub) (cell - 1L) %/% length(hub$levels$tau) + 1L

level_of <- function(cell, hub) (cell - 1L) %% length(hub$levels$tau) + 1L

# The user's columns for these cells of a log. `model` is a place in `models`.
cell_columns <- function(hub, log, cell, models, model, value) {
  spec <- hub$spec
  columns <- take_values(log$columns, task_of(cell, hub))
  prototype <- spec$model_prototype
  columns[[spec$columns$model]] <- restore_ids(models, prototype)[model]
  columns[[spec$columns$value]] <- value
  if (!is.null(spec$columns$quantile)) {
    columns[[spec$columns$quantile]] <- hub$levels$value[level_of(cell, hub)]
  }
  columns[spec$names]
}

# With the `bounds`, if there are any, or with the `values`, or both.
combined_frame <- function(hub, log, bounds, values = TRUE) {
  spec <- hub$spec
  if (!values) {
    columns <- c(log$columns[spec$carried], log$bounds)
    return(as_frame(columns, setdiff(spec$class, "model_out_tbl")))
  }
  at <- which(!is.na(log$forecasts))
  columns <- cell_columns(hub, log, at, spec$name, rep(1L, length(at)), log$forecasts[at])
  as_frame(c(columns, if (bounds) take_values(log$bounds, task_of(at, hub))), spec$class)
}

# A row for each forecast that a model gave, with its `part` of the log.
model_frame <- function(hub, origins, part) {
  spec <- hub$spec
  if (!is.null(origins)) origins <- chosen_origins(hub, origins)
  log <- read_log(hub, origins, union("x", part))
  at <- which(!is.na(log$x)) - 1L
  count <- nrow(log$x)
  columns <- cell_columns(
    hub, log, at %/% count + 1L, hub$run$models, at %% count + 1L, log[[part]][at + 1L]
  )
  if (part == "x") {
    return(as_frame(columns, spec$class))
  }
  columns <- columns[names(columns) != "weight" | names(columns) == spec$columns$value]
  names(columns)[names(columns) == spec$columns$value] <- "weight"
  as_frame(columns, setdiff(spec$class, "model_out_tbl"))
}

chosen_origins <- function(hub, origins) {
  numbers <- if (is.atomic(origins) && length(origins) > 0) {
    tryCatch(
      read_clock(list(x = origins), "x", "origins", TRUE, hub$spec$time_prototype),
      posl_error = function(e) NULL
    )
  }
  if (is.null(numbers) || !all(numbers %in% hub$run$origins)) {
    stop_argument("origins", "origins that the combination has", origins)
  }
  numbers
}
