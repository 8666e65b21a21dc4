# Reads a long table of forecasts.

# Forecasts by task, level and model. For each row:
#
#   task, level, model  its place in the tables below
#   value, row          its forecast, and its row in the user's table; 0 if an earlier call gave it
#
#   tasks   each one's subject `key`, `origin` and `time` as numbers, and the user's `columns`
#   levels  each one's `tau`, and its `value` as the user writes it
#   models  their names
new_long <- function(task, level, model, value, row, tasks, levels, models) {
  list(
    task = task, level = level, model = model, value = value, row = row, tasks = tasks,
    levels = levels, models = models
  )
}

# NULL if no row can be used.
read_forecasts <- function(data, spec, trouble) {
  columns <- spec$columns
  check_has_columns(data, unlist(columns[forecast_roles]), "forecasts")
  note <- function(what, at) note_rows(data, spec, "forecasts", trouble, what, at)
  value <- read_numbers(data, columns$value, "forecasts")
  row <- wanted_rows(data, spec)
  # Drops the rows whose group is `bad`.
  drop <- function(what, bad, group) {
    if (any(bad)) {
      out <- bad[group[row]]
      if (!is.null(what)) note(what, row[out])
      row <<- row[!out]
    }
  }
  levels <- read_levels(data, spec, row)
  drop("The quantile is not a number, so the row was skipped", is.na(levels$tau), levels$number)
  drop(NULL, !is.null(spec$tau) & !levels$tau %in% spec$tau, levels$number)
  models <- core_number_values(key_column(data, columns$model, "forecasts"))
  models$name <- subject_key(key_column(data, columns$model, "forecasts")[models$first])
  drop("The model is missing, so the row was skipped", is_blank(models$name), models$number)
  tasks <- read_tasks(data, spec)
  what <- "The id, origin or time is missing, so the row was skipped"
  drop(what, is.na(tasks$key) | !is.finite(tasks$origin + tasks$time), tasks$number)
  if (!core_all_usable(value) || anyNA(value)) {
    what <- "The forecast is missing or not finite, so its model slept"
    drop(what, is.na(value) | abs(value) > largest_value, seq_along(value))
  }
  if (length(row) == 0) {
    return(NULL)
  }
  at <- if (length(row) < length(value)) row
  used <- function(found) {
    own <- core_number_values(if (is.null(at)) found$number else found$number[at])
    c(own, list(of = found$number[row[own$first]]))
  }
  task <- used(tasks)
  level <- used(levels)
  model <- used(models)
  new_long(
    task$number, level$number, model$number, if (is.null(at)) value else value[at], row,
    c(
      take_values(tasks[c("key", "origin", "time")], task$of),
      list(columns = task_columns(data, spec, task, row, at))
    ),
    take_values(levels[c("tau", "value")], level$of), models$name[model$of]
  )
}

forecast_roles <- c("id", "origin", "time", "model", "quantile", "value")

# A hub's table says in `output_type` what each row is.
wanted_rows <- function(data, spec) {
  type <- .subset2(data, "output_type")
  if (is.null(spec$output_type) || !is_text(type)) {
    return(seq_len(nrow(data)))
  }
  found <- core_number_values(type)
  wanted <- plain_text(type[found$first]) %in% spec$output_type
  if (all(wanted)) seq_len(nrow(data)) else which(wanted[found$number])
}

# Which of a hub's output types to combine, or NULL if the table does not tell them apart.
choose_output_type <- function(data, columns, loss) {
  type <- .subset2(data, "output_type")
  if (!is_text(type) || "output_type" %in% unlist(columns)) {
    return(NULL)
  }
  given <- plain_text(type[core_number_values(type)$first])
  points <- c(if (is_kinked(loss)) "median", "mean", "median", "point")
  wanted <- intersect(if (is.null(columns$quantile)) points else "quantile", given)
  if (length(wanted) == 0 && any(given %in% c(points, "quantile", "pmf", "cdf", "sample"))) {
    stop_column(
      "output_type", "forecasts",
      sprintf(
        "has %s, and no %s", enumerate(quoted(given)),
        if (is.null(columns$quantile)) "means or medians" else "quantiles"
      ),
      "For quantiles, name their column in `quantile`. For point forecasts, leave it out."
    )
  }
  if (length(wanted) > 0) wanted[1]
}

# Levels that agree to this many decimals are one.
level_digits <- 6

# Each row's `number` among the distinct levels, and their `tau` and `value`. Only those of the
# rows `row` are checked.
read_levels <- function(data, spec, row) {
  column <- spec$columns$quantile
  if (is.null(column)) {
    return(list(number = rep(1L, nrow(data)), tau = 0.5, value = NA))
  }
  x <- take_column(data, column, "forecasts")
  found <- core_number_values(x)
  value <- x[found$first]
  tau <- suppressWarnings(as.double(if (is_text(value)) sub("^ *[qQ]", "", value) else value))
  tau <- round(tau, level_digits)
  outside <- !is.na(tau) & (tau < 0 | tau > 1)
  if (any(outside)) {
    at <- row[outside[found$number[row]]]
    stop_at_row(
      "value", table_places(data, spec, "forecasts", at), rep(TRUE, length(at)), column,
      function(i) sprintf("The quantile `%s` is %s in", column, format(x[at[i]])),
      "Quantile levels lie from 0 to 1. Divide percentages by 100, or drop rows of other kinds."
    )
  }
  list(number = found$number, tau = tau, value = value)
}

read_tasks <- function(data, spec) {
  columns <- spec$columns
  found <- number_rows(lapply(
    c(columns$id, columns$origin, columns$time), key_column,
    data = data, source = "forecasts"
  ))
  clock <- function(column) read_clock(data, column, "forecasts", found$first, spec$time_prototype)
  list(
    number = found$number, key = subject_keys(data, spec, "forecasts", found$first),
    origin = clock(columns$origin), time = clock(columns$time)
  )
}

# The columns that the output repeats for each task. Any other than its id, origin and time is kept
# where all the task's rows agree.
task_columns <- function(data, spec, task, row, at) {
  keys <- unlist(spec$columns[c("id", "origin", "time")])
  lapply(stats::setNames(nm = spec$carried), function(column) {
    x <- .subset2(data, column)
    if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
    if (column %in% keys) {
      x[row[task$first]]
    } else if (!is.null(x) && is_plain_column(x)) {
      constant_within(x, task, at)
    } else {
      rep(NA, length(task$first))
    }
  })
}

# Several as one, in which each task, level and model stands once.
bind_longs <- function(longs, spec) {
  tasks <- bind_fields(lapply(pluck(longs, "tasks"), `[`, c("key", "origin", "time")))
  columns <- join_columns(pluck(pluck(longs, "tasks"), "columns"))
  levels <- join_columns(pluck(longs, "levels"))
  models <- gather(longs, "models")
  found <- list(
    task = number_rows(tasks), level = core_number_values(levels$tau),
    model = core_number_values(models)
  )
  counts <- list(
    task = lengths(pluck(pluck(longs, "tasks"), "key")),
    level = lengths(pluck(pluck(longs, "levels"), "tau")), model = lengths(pluck(longs, "models"))
  )
  renumber <- function(part) {
    offsets <- cumsum(counts[[part]]) - counts[[part]]
    unlist(Map(function(long, offset, count) {
      found[[part]]$number[offset + seq_len(count)][long[[part]]]
    }, longs, offsets, counts[[part]]))
  }
  keyed <- names(columns) %in% unlist(spec$columns)
  columns[keyed] <- take_values(columns[keyed], found$task$first)
  columns[!keyed] <- lapply(columns[!keyed], constant_within, found$task)
  joined <- function(part) if (length(longs) == 1) longs[[1]][[part]] else gather(longs, part)
  new_long(
    renumber("task"), renumber("level"), renumber("model"), joined("value"), joined("row"),
    c(take_values(tasks, found$task$first), list(columns = columns)),
    plainest_levels(levels, found$level$first), models[found$model$first]
  )
}

# Of the ways in which each level is written, the shortest.
plainest_levels <- function(levels, first) {
  text <- if (is_text(levels$value)) as.character(levels$value) else as_key(levels$value)
  plainest <- order(nchar(text), text, method = "radix")
  take_values(levels, plainest[match(levels$tau[first], levels$tau[plainest])])
}

# Names the rows that repeat others, and the columns that would tell them apart.
stop_repeated <- function(long, repeated, data, spec) {
  cell <- number_rows(long[c("task", "level", "model")])
  twin <- long$row[cell$first[cell$number[repeated[1]]]]
  at <- long$row[repeated]
  differs <- function(x) is_plain_column(x) && twin > 0 && !identical(x[twin], x[at[1]])
  apart <- setdiff(names(data)[vapply(data, differs, NA)], unlist(spec$columns[forecast_roles]))
  stop_at_row(
    "duplicate_time", table_places(data, spec, "forecasts", at), rep(TRUE, length(at)), NULL,
    sprintf(
      "The forecast of model %s in %s is repeated in", quoted(long$models[long$model[repeated[1]]]),
      if (twin > 0) sprintf("row %d", twin) else "an earlier call"
    ),
    if (length(apart) > 0) {
      sprintf(
        "They differ in %s. Name what tells them apart in `id`%s, or keep one kind of row.",
        enumerate(ticked(apart)), if (is.null(spec$columns$quantile)) " or `quantile`" else ""
      )
    } else {
      "Keep one row for each model, subject, origin, time and quantile."
    }
  )
}
