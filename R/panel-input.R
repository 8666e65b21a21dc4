# Turns the other containers of series and panels into data frames.

# Returns the `data`, and the `id`, `time`, `weights`, `step` and `spacing` that the container
# implies. A series without a column name is called `outcome`, and its index `time`.
unpack_data <- function(data, source, outcome = NULL, time = NULL) {
  if (inherits(data, "sl3_Task")) {
    return(unpack_task(data, source))
  }
  if (inherits(data, "tbl_ts")) {
    return(unpack_tsibble(data))
  }
  if (!inherits(data, c("ts", "zoo"))) {
    return(list(data = data))
  }
  if (inherits(data, "ts")) {
    # Rounding makes the times of two windows of one series agree exactly.
    frequency <- stats::frequency(data)
    index <- round(as.double(stats::time(data)) * frequency, 6) / frequency
    values <- unclass(data)
  } else {
    check_package(intersect(c("xts", "zoo"), class(data)), sprintf("`%s`", source))
    index <- zoo::index(data)
    values <- zoo::coredata(data)
  }
  names <- colnames(values) %||% if (NCOL(values) == 1) outcome[1]
  columns <- if (is.matrix(values)) matrix_columns(unname(values)) else list(c(values))
  names(columns) <- names %||% paste0("V", seq_along(columns))
  time <- time %||% make.unique(c(names(columns), "time"))[length(columns) + 1]
  if (!time %in% names(columns)) columns[[time]] <- index
  list(
    data = list2DF(columns), time = time, step = calendar_class(index)$step,
    spacing = series_spacing(data, index)
  )
}

# What a container says of its times: the `size` of a step, as a number or a difftime, and the
# `period`. Unless it is `exact`, the times themselves have the first word.
new_spacing <- function(size, period = NULL, exact = FALSE) {
  list(size = size, period = period, exact = exact)
}

series_spacing <- function(series, index) {
  frequency <- if (inherits(series, c("ts", "zooreg"))) stats::frequency(series)
  if (!is.null(frequency) && !is.object(index)) {
    period <- sort(as.double(attr(series, "msts") %||% frequency))
    new_spacing(1 / frequency, if (max(period) >= 2) period, exact = TRUE)
  }
}

# The interval of a regular tsibble, by unit, or NULL.
tsibble_interval <- function(data) {
  if (tsibble::is_regular(data)) {
    interval <- unlist(unclass(tsibble::interval(data)))
    if (any(interval > 0)) interval[interval > 0]
  }
}

# It is not exact, since a tsibble takes the first days of months to be one day apart.
tsibble_spacing <- function(interval, index) {
  if (!is.object(index)) {
    return(if (length(interval) == 1) new_spacing(interval[[1]]))
  }
  seconds <- sum(interval * time_units[names(interval)])
  if (is.null(calendar_class(index)) && isTRUE(seconds > 0)) {
    new_spacing(as.difftime(seconds, units = "secs"))
  }
}

# Rows must keep to a step, so a few that happen to lie two months apart do not set it.
tsibble_step <- function(interval, index) {
  step <- calendar_class(index)$step
  if (!is.null(step) && identical(names(interval), step) && length(unique(index)) > 3) {
    step <- sprintf("%.0f %ss", interval, step)
  }
  step
}

# Several keys become one id, such as "Sydney/Holiday" in a column "Region/Purpose".
unpack_tsibble <- function(data) {
  check_package("tsibble", "A tsibble")
  keys <- tsibble::key_vars(data)
  columns <- as.list(data)
  id <- if (length(keys) > 0) paste(keys, collapse = "/")
  if (length(keys) > 1) columns[[id]] <- join_keys(columns[keys])
  time <- tsibble::index_var(data)
  interval <- tsibble_interval(data)
  list(
    data = list2DF(columns), id = id, time = time, step = tsibble_step(interval, columns[[time]]),
    spacing = tsibble_spacing(interval, columns[[time]]),
    keys = if (length(keys) > 1) lapply(columns[keys], `[`, 0)
  )
}

# Escaping keeps "a/b" and "c" apart from "a" and "b/c".
join_keys <- function(keys) {
  parts <- lapply(unname(keys), function(key) gsub("([/\\])", "\\\\\\1", key))
  do.call(paste, c(parts, sep = "/"))
}

# The reverse, into the classes of the `prototypes`.
split_keys <- function(ids, prototypes) {
  distinct <- unique(ids)
  rest <- distinct
  lapply(prototypes, function(prototype) {
    part <- "^((\\\\.|[^/\\\\])*)/?(.*)$"
    key <- gsub("\\\\(.)", "\\1", sub(part, "\\1", rest))
    rest <<- sub(part, "\\3", rest)
    restore_ids(key, prototype)[match(ids, distinct)]
  })
}

# The arguments of an entry point, once the container has had its say. A task may come first.
unpack_call <- function(formula, data) {
  check_given(formula, "formula")
  if (inherits(formula, "sl3_Task")) {
    if (!missing(data)) stop_argument("data", "left out when `formula` is a task", data)
    return(unpack_call(task_formula(formula), formula))
  }
  check_given(data, "data")
  outcome <- if (rlang::is_formula(formula, lhs = TRUE)) all.vars(formula[[2]])
  given <- unpack_data(data, "data", outcome)
  check_data(given$data, "data")
  if (inherits(data, "sl3_Task")) warn_numbered_classes(data, formula)
  c(given, list(formula = formula, outcome = outcome, task = if (inherits(data, "sl3_Task")) data))
}
