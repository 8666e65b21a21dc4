# Reads the columns of the user's data frame, and gives ids and times back in the user's classes.

check_data <- function(data, source) {
  check_given(data, source)
  if (!is.data.frame(data)) stop_argument(source, "a data frame", data)
  if (nrow(data) == 0) {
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
    stop_posl(
      "missing_column",
      sprintf("`%s` has no column %s.", source, enumerate(ticked(absent))),
      sprintf("Add it, or check the spelling. The columns are %s.", enumerate(ticked(names(data)))),
      argument = source, column = absent
    )
  }
  twice <- needed[needed %in% names(data)[duplicated(names(data))]]
  if (length(twice) > 0) {
    stop_column(twice[1], source, "appears more than once", "Give each column its own name.")
  }
}

stop_column <- function(column, source, problem, mend) {
  stop_posl(
    "column_type", sprintf("Column `%s` of `%s` %s.", column, source, problem), mend,
    argument = source, column = column
  )
}

column_kind <- function(x) {
  if (is.character(x) || is.factor(x)) {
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

# A column without rows, that remembers the class of each column the fit uses.
column_prototypes <- function(data, columns, source) {
  lapply(stats::setNames(nm = columns), function(column) {
    unname(take_column(data, column, source)[0])
  })
}

# One stray cell makes read.csv() take a column of numbers for text, and so for many levels.
warn_numbers_as_text <- function(plan, data) {
  bare <- Filter(is.symbol, lapply(plan$variables, `[[`, "code"))
  for (column in intersect(vapply(bare, as.character, ""), names(data))) {
    values <- if (is.character(data[[column]])) unique(data[[column]])
    numeric <- grepl("^ *[-+]?[0-9]*[.,]?[0-9]+ *$", values, useBytes = TRUE)
    if (sum(numeric) <= max(10, length(values) / 2)) next
    odd <- stats::na.omit(values[!numeric])
    example <- if (length(odd) > 0) paste(", but also", quoted(odd[1])) else ""
    problem <- sprintf(
      "Column `%s` is text, so each value is a level. It holds numbers%s.", column, example
    )
    mend <- "Convert it with `as.numeric()`, or with `factor()` if they are codes."
    warn_posl("text", c(problem, i = mend), column = column)
  }
}

# A column in the class that the fit was made with, as far as the formula could tell them apart.
conform_column <- function(x, prototype, column, source) {
  if (is.logical(x) && all(is.na(x))) {
    return(prototype[rep(NA_integer_, length(x))])
  }
  kind <- column_kind(prototype)
  if (column_kind(x) != kind) {
    stop_column(
      column, source, sprintf("is %s, but it was %s before", column_kind(x), kind),
      "Convert it to the type it had."
    )
  }
  if (kind == "text") {
    return(restore_column(enc2utf8(as.character(x)), prototype))
  }
  if (kind == "POSIXct") attr(x, "tzone") <- attr(prototype, "tzone")
  if (kind == "difftime") units(x) <- units(prototype)
  x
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

# Text that is equal for equal ids, be they integers, doubles, text or factor levels.
as_key <- function(x) {
  if (is.character(x) || inherits(x, c("factor", "integer64"))) {
    return(enc2utf8(as.character(x)))
  }
  x <- as.double(x) + 0
  key <- sprintf("%.15g", x)
  inexact <- which(is.finite(x))
  inexact <- inexact[as.double(key[inexact]) != x[inexact]]
  key[inexact] <- sprintf("%.17g", x[inexact])
  key[is.na(x)] <- NA
  key
}

restore_ids <- function(keys, prototype) {
  if (inherits(prototype, "integer64")) {
    return(if (all(grepl("^-?[0-9]+$", keys))) bit64::as.integer64(keys) else keys)
  }
  # Ids that began as numbers may have gone on as text.
  numbers <- suppressWarnings(as.double(keys))
  if (column_kind(prototype) != "text" && !identical(as_key(numbers), keys)) {
    return(keys)
  }
  restore_column(keys, prototype)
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
