# Reads the columns of a long table by their distinct values, and gives them back in their classes.

# Each row's `number` among the distinct rows of these columns, and the `first` row of each.
number_rows <- function(columns, rows = length(columns[[1]])) {
  if (length(columns) == 0) {
    return(list(number = rep(1L, rows), first = seq_len(min(rows, 1))))
  }
  Reduce(function(found, column) {
    own <- core_number_values(column)
    if (length(own$first) == 1) {
      return(found)
    }
    core_number_values(found$number + as.double(length(found$first)) * own$number)
  }, columns[-1], core_number_values(columns[[1]]))
}

# The `rows` of a column as take_column() checks it, but with 64-bit ids kept apart.
key_column <- function(data, column, source) take_ids(.subset2(data, column), column, source)

# `read(x)` of the rows `at`. An error names the row in the whole column.
read_at <- function(x, at, read) tryCatch(read(x[at]), posl_error = function(e) read(x)[at])

# Times as numbers, in the units of the `prototype`. Beside dates, a date-time is part of its day.
as_clock <- function(x, prototype, column, source) {
  if (column_kind(prototype) != "numeric") x <- as_times(x, column, source, prototype)
  if (inherits(x, "POSIXct") && inherits(prototype, "Date")) {
    parts <- as.POSIXlt(x)
    return(as.double(as.Date(parts)) + (3600 * parts$hour + 60 * parts$min + parts$sec) / 86400)
  }
  time <- as.double(conform_column(x, prototype, column, source))
  # Times that were computed, such as 0.1 + 0.2, must meet those that were typed.
  ifelse(time == round(time), time, signif(time, 14))
}

read_clock <- function(data, column, source, at, prototype) {
  x <- take_column(data, column, source)
  read_at(x, at, function(x) as_clock(x, prototype, column, source))
}

read_numbers <- function(data, column, source) {
  x <- take_column(data, column, source)
  if (is_text(x) && !all(is_blank(x))) stop_not_numbers(x, column, source)
  if (!is_text(x) && column_kind(x) != "numeric") {
    stop_column(column, source, sprintf("is of class <%s>", class(x)[1]), "Make it numbers.")
  }
  if (is_text(x)) rep(NA_real_, length(x)) else as.double(x)
}

without_zeros <- function(keys) sub("^0+([0-9]+)$", "\\1", keys)

# Whether a column has two ids that differ only in their leading zeros.
has_twin_codes <- function(ids) anyDuplicated(without_zeros(unique(as_key(unique(ids))))) > 0

# One key for each subject at the rows `at`, missing if an id is. One reader gives "01" where
# another gives 1, so those are the same id, unless the first forecasts had both.
subject_keys <- function(data, spec, source, at) {
  keys <- Map(function(column, exact) {
    ids <- subject_key(key_column(data, column, source)[at])
    if (exact) {
      return(ids)
    }
    if (source == "forecasts" && has_twin_codes(ids)) {
      stop_column(
        column, source, "has ids that differ only in their leading zeros, which it had not before",
        "Write each id in one way, or combine all the forecasts again."
      )
    }
    without_zeros(ids)
  }, spec$columns$id, spec$exact_ids)
  if (length(keys) == 0) {
    return(rep("1", length(at)))
  }
  replace(do.call(paste, c(unname(keys), sep = "\x1f")), Reduce(`|`, lapply(keys, is.na)), NA)
}

# How a message names the subjects of these rows of a table.
subject_labels <- function(columns) {
  do.call(paste, c(unname(lapply(columns, as.character)), sep = "/"))
}

# The rows of a table, as note_trouble() and stop_at_row() name them.
table_places <- function(data, spec, source, at, trouble = NULL) {
  has_id <- length(spec$columns$id) > 0
  keys <- if (has_id) subject_labels(lapply(.subset(data, spec$columns$id), `[`, at)) else ""
  rows <- new_rows(keys, if (has_id) seq_along(at) else rep(1L, length(at)), at, source, trouble)
  replace(rows, "has_id", has_id)
}

note_rows <- function(data, spec, source, trouble, what, at, detail = NULL) {
  if (length(at) == 0) {
    return(invisible())
  }
  places <- table_places(data, spec, source, min(at), trouble)
  places[c("row", "subject")] <- list(at, rep(1L, length(at)))
  note_trouble(places, what, seq_along(at), detail)
}

# Columns that can be carried into the output.
is_plain_column <- function(x) is.atomic(x) && is.null(dim(x)) && !is.complex(x) && !is.raw(x)

# One value for each group of rows, missing where the group has several.
constant_within <- function(x, groups, at = NULL) {
  if (!is.null(at)) x <- x[at]
  values <- x[groups$first]
  number <- core_number_values(x)$number
  values[groups$number[number != number[groups$first][groups$number]]] <- NA
  values
}

# Joins pieces of one column. They take the class of the first, or all become text.
join_column <- function(pieces) {
  first <- pieces[[1]]
  like_first <- function(x) {
    if (identical(class(x), class(first))) {
      x
    } else if (is_untyped(x)) {
      first[rep(NA_integer_, length(x))]
    } else if (is_text(first)) {
      restore_column(cell_text(x), first[0])
    } else {
      tryCatch(conform_column(x, first[0], "", ""), posl_error = function(e) NULL)
    }
  }
  alike <- lapply(pieces, like_first)
  if (any(vapply(alike, is.null, NA))) alike <- lapply(pieces, cell_text)
  if (length(alike) == 1) alike[[1]] else do.call(c, unname(alike))
}

join_columns <- function(tables) {
  lapply(stats::setNames(nm = names(tables[[1]])), function(name) join_column(pluck(tables, name)))
}

# The classes of a table that any columns can have.
frame_class <- function(data) {
  intersect(class(data), c("model_out_tbl", "tbl_df", "tbl", "data.table", "data.frame"))
}

as_frame <- function(columns, class) {
  frame <- list2DF(columns)
  if ("data.table" %in% class && requireNamespace("data.table", quietly = TRUE)) {
    return(data.table::as.data.table(frame))
  }
  `class<-`(frame, setdiff(class, "data.table"))
}
