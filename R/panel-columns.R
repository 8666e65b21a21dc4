# Reads the columns of the user's data frame, in the classes that the fit was made with.

check_data <- function(data, source, empty = FALSE) {
  check_given(data, source)
  if (!is.data.frame(data)) stop_argument(source, "a data frame", data)
  if (nrow(data) == 0 && !empty) {
    stop_posl(
      "empty_data", sprintf("`%s` has no rows.", source), "Give at least one row.",
      argument = source
    )
  }
  data
}

check_has_columns <- function(data, needed, source) {
  absent <- needed[!needed %in% names(data)]
  if (length(absent) > 0) {
    meant <- near_names(absent, setdiff(names(data), needed))
    mend <- if (length(meant) > 0) {
      sprintf("Did you mean %s?", enumerate(ticked(meant)))
    } else if (length(data) == 1 && length(needed) > 1) {
      "Check the file's separator and header."
    } else {
      "Add it, or check the spelling."
    }
    stop_posl(
      "missing_column",
      sprintf("`%s` has no column %s.", source, enumerate(ticked(absent))),
      sprintf("%s The columns are %s.", mend, enumerate(ticked(names(data)))),
      argument = source, column = absent
    )
  }
  twice <- needed[needed %in% names(data)[duplicated(names(data))]]
  if (length(twice) > 0) {
    stop_column(twice[1], source, "appears more than once", "Give each column its own name.")
  }
}

stop_column <- function(column, source, problem, mend, ..., class = NULL) {
  stop_posl(
    c("column_type", class), sprintf("Column `%s` of `%s` %s.", column, source, problem), mend,
    argument = source, column = column, ...
  )
}

column_kind <- function(x) {
  if (is_text(x)) {
    "text"
  } else if (inherits(x, "Date")) {
    "Date"
  } else if (inherits(x, "POSIXct")) {
    "POSIXct"
  } else if (inherits(x, "difftime")) {
    "difftime"
  } else if (is.numeric(x) || is.logical(x)) {
    "numeric"
  } else {
    "other"
  }
}

take_column <- function(data, column, source) {
  x <- .subset2(data, column)
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (!is.null(calendar_class(x))) x <- period_starts(x)
  if (is.matrix(x) && ncol(x) == 1) x <- as.vector(x)
  if (inherits(x, "integer64")) {
    check_package("bit64", sprintf("Column `%s`", column))
    x <- suppressWarnings(as.double(x))
  }
  if (!is.null(dim(x)) || column_kind(x) == "other") {
    stop_column(
      column, source, sprintf("is of class <%s>", class(x)[1]),
      "Make it a vector of numbers, text, factor levels, dates or date-times."
    )
  }
  x
}

# A column without rows, that remembers the class of each column the fit uses. In the columns that
# may be `times`, text that is written as such counts as dates or date-times.
column_prototypes <- function(data, columns, source, times = NULL) {
  lapply(stats::setNames(nm = columns), function(column) {
    x <- take_column(data, column, source)
    if (column %in% times && is_text(x) && is_dated(x)) x <- as_times(x, column, source)
    x <- unname(x[0])
    if (is.factor(x)) attr(x, "levels") <- unique(as_utf8(levels(x)))
    x
  })
}

# A column in the class that the fit was made with, as far as the formula could tell them apart.
conform_column <- function(x, prototype, column, source) {
  if (is.logical(x) && all(is.na(x))) {
    return(prototype[rep(NA_integer_, length(x))])
  }
  kind <- column_kind(prototype)
  if (column_kind(x) != kind) x <- convert_column(x, prototype, column, source)
  if (kind == "text") {
    return(restore_column(as_utf8(as.character(x)), prototype))
  }
  if (kind == "POSIXct") attr(x, "tzone") <- attr(prototype, "tzone")
  if (kind == "difftime") units(x) <- units(prototype)
  x
}

# Readers guess a column's type from each file anew. Only times and logicals convert for sure.
convert_column <- function(x, prototype, column, source) {
  kind <- column_kind(prototype)
  if (all(is_blank(x))) {
    return(prototype[rep(NA_integer_, length(x))])
  }
  if (kind %in% c("Date", "POSIXct")) {
    x <- as_kind_of_time(as_times(x, column, source, prototype), prototype)
  }
  # read.csv() leaves "true" as text.
  if (is.logical(prototype) && all(is_blank(x) | plain_text(x) %in% c("true", "false"))) {
    x <- as.logical(plain_text(x))
  }
  if (column_kind(x) == kind) {
    return(x)
  }
  if (is_text(x) && is.numeric(prototype)) stop_not_numbers(x, column, source)
  row <- match(FALSE, is_blank(x))
  was <- if (is.logical(prototype)) "logical or all missing" else kind
  mend <- if (is.logical(prototype) && is_text(x)) {
    "Fit again with that column as text, with `as.character()` or `colClasses`."
  } else {
    "Give it the type it had, for instance with `colClasses` when reading the file."
  }
  value <- describe(if (is.object(x)) format(x[row]) else x[row])
  stop_column(
    column, source,
    sprintf(
      "is %s, with %s in row %d, but it was %s before",
      if (is.logical(x)) "logical" else column_kind(x), value, row, was
    ),
    mend,
    row = row
  )
}

# The `rows` of the columns, in the classes of their prototypes.
read_columns <- function(data, columns, prototypes, source, rows) {
  lapply(stats::setNames(nm = columns), function(column) {
    conform_column(take_column(data, column, source), prototypes[[column]], column, source)[rows]
  })
}

# From bare text or numbers back to the class of the prototype.
restore_column <- function(x, prototype) {
  if (is.factor(prototype)) {
    return(factor(x, union(levels(prototype), x[!is.na(x)]), ordered = is.ordered(prototype)))
  }
  if (is.character(prototype)) {
    return(x)
  }
  x <- as.double(x)
  fits <- function(largest) all(x == round(x) & abs(x) <= largest, na.rm = TRUE)
  if (is.integer(prototype) && fits(.Machine$integer.max)) x <- as.integer(x)
  if (is.logical(prototype) && fits(1)) x <- as.logical(x)
  attributes(x) <- attributes(prototype)
  x
}

# A span of time in the units of the time column.
span_in_units <- function(span, arg, time_prototype) {
  if (!inherits(span, "difftime")) {
    return(as.double(span))
  }
  units <- switch(column_kind(time_prototype),
    Date = "days",
    POSIXct = "secs",
    difftime = units(time_prototype),
    stop_posl(
      "argument", sprintf("`%s` is a length of time, but the times are plain numbers.", arg),
      "Give a number in the units of the time column.",
      argument = arg
    )
  )
  as.double(span, units = units)
}
