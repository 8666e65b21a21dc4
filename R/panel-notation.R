# Turns typed dates and numbers into real ones before anything else reads a table, and remembers
# their notation: "03/04/2024" is read as the "14/01/2024" of an earlier call was. What cannot be
# read stays text, and is refused with its row by whatever needs it.

# Returns the named `tables`, and the `notation` with what they have shown. That lists, by table and
# column, the names of notations, and "short" once years of two digits were pointed out. `kinds`
# says of each column of text whether it holds "times", "numbers", "flags" or "levels". Date-times
# are in the zone of their `prototypes`, and `sources` are the user's names for the tables.
read_notation <- function(tables, kinds, notation = NULL, prototypes = NULL,
                          sources = names(tables)) {
  found <- lapply(tables, table_readings, kinds)
  for (i in seq_along(found)) {
    for (column in names(found[[i]])) {
      known <- notation[[names(found)[i]]] %||% list()
      known[[column]] <- with_shown(known[[column]], found[[i]][[column]], column, sources[i])
      notation[[names(found)[i]]] <- known
    }
  }
  for (table in names(tables)) {
    for (column in intersect(names(kinds), names(tables[[table]]))) {
      x <- .subset2(tables[[table]], column)
      readings <- found[[table]][[column]]
      typed <- if (is.null(readings)) {
        tidy_text(x, kinds[[column]])
      } else {
        assumed <- assumed_notation(notation, table, column, names(readings$values))
        typed_column(x, readings, settled_values(readings, assumed), prototypes[[column]])
      }
      if (!is.null(typed) && !identical(typed, x)) {
        tables[[table]] <- with_column(tables[[table]], column, typed)
      }
    }
  }
  list(tables = tables, notation = notation)
}

# Levels in one Unicode form and flags as logicals, or else NULL.
tidy_text <- function(x, kind) {
  switch(kind,
    levels = composed(x),
    flags = if (holds_flags(x)) as.logical(plain_text(x))
  )
}

# The class stays, but none of its methods is called.
with_column <- function(data, column, x) {
  `oldClass<-`(replace(unclass(data), column, list(x)), oldClass(data))
}

# The readings of each column that has typed dates or numbers.
table_readings <- function(data, kinds) {
  columns <- intersect(names(kinds)[kinds %in% c("times", "numbers")], names(data))
  readings <- lapply(stats::setNames(nm = columns), function(column) {
    x <- .subset2(data, column)
    if (!is_text(x)) {
      return(NULL)
    }
    text <- as.character(x[core_number_values(x)$first])
    times <- kinds[[column]] == "times"
    text <- text[if (times) is_typed_date(text) else !is_blank(text)]
    if (length(text) > 0) (if (times) date_readings else number_readings)(text)
  })
  readings[lengths(readings) > 0]
}

# The `known` notations of a column, with what its `readings` show.
with_shown <- function(known, readings, column, source) {
  shown <- shown_notation(readings)
  before <- intersect(known, names(readings$values))
  if (length(before) == 1 && !all(shown %in% before)) {
    value <- readings$text[readings$readable & is.na(readings$values[[before]])][1]
    problem <- sprintf(
      "Column `%s` of `%s` has %s, as in %s, but had %s before.", column, source,
      notation_labels[[shown]], quoted(value), notation_labels[[before]]
    )
    mend <- "It is read as it is written. Later text that could be either will be refused."
    warn_posl("text", c(problem, i = mend), column = column)
  }
  short <- if (isTRUE(readings$short)) "short"
  if (!all(short %in% known) && any(!is.na(settled_values(readings)))) {
    inform_short_years(readings, column, source)
    known <- c(known, short)
  }
  union(known, shown)
}

inform_short_years <- function(readings, column, source) {
  values <- settled_values(readings)
  at <- match(FALSE, is.na(values))
  rlang::inform(
    c(
      sprintf(
        "Column `%s` of `%s` has years of two digits, and %s is read as %s.", column, source,
        quoted(readings$text[at]), values[at]
      ),
      i = "Such years are taken to be from 1950 to 2049. Four digits leave no doubt."
    ),
    class = c("posl_message_years", "posl_message")
  )
}

# Those of the `possible` notations that the column has shown; or else that it has in other tables,
# that the other columns of its table have, or that any has. NULL if there are none.
assumed_notation <- function(notation, table, column, possible) {
  circles <- list(notation[[table]][[column]], pluck(notation, column), notation[[table]], notation)
  Find(length, lapply(circles, function(shown) intersect(possible, unlist(shown))))
}

# `x` as numbers or times, where `values` are those of the cells of its `readings`. Dates that can
# be read beside others that cannot become ISO 8601, so that only those are refused.
typed_column <- function(x, readings, values, prototype) {
  text <- as.character(x)
  at <- match(text, readings$text)
  if (is.numeric(values)) {
    shape <- attributes(x)[intersect(c("dim", "dimnames", "names"), names(attributes(x)))]
    return(if (!anyNA(values)) `attributes<-`(values[at], shape))
  }
  if (anyNA(values[readings$readable])) {
    return(NULL)
  }
  read <- which(!is.na(values[at]))
  text[read] <- values[at[read]]
  times <- iso_times(text, prototype)
  if (all(is_blank(text[is.na(times)]))) times else text
}

# What text must hold in a column that has this `prototype`; NA if it can hold nothing.
prototype_kind <- function(prototype) {
  kinds <- c(text = "levels", Date = "times", POSIXct = "times", numeric = "numbers")
  if (is.logical(prototype)) NA_character_ else unname(kinds[column_kind(prototype)])
}

# read.csv() leaves "true" and " TRUE" as text.
holds_flags <- function(x) {
  values <- if (is.character(x)) unique(x)
  values <- values[!is_blank(values)]
  length(values) %in% 1:20 && all(plain_text(values) %in% c("true", "false"))
}

# What the text of a first call's time column holds.
time_kind <- function(x) {
  values <- utils::head(unique(as.character(x)), 20)
  values <- values[!is_blank(values)]
  dated <- length(values) == 0 || all(date_readings(values)$readable)
  if (!dated && holds_numbers(x, TRUE)) "numbers" else "times"
}

# The times `x` of the argument `source` as numbers, in the notation and the units of a fit's.
given_times <- function(x, layout, source) {
  tables <- list(data = stats::setNames(list(x), layout$time))
  if (is_text(x)) {
    prototypes <- stats::setNames(list(layout$time_prototype), layout$time)
    kinds <- vapply(prototypes, prototype_kind, "")
    tables <- read_notation(tables, kinds, layout$notation, prototypes, source)$tables
  }
  take_fit_times(tables$data, layout, source)
}

text_columns <- function(data, columns) {
  Filter(function(column) is_text(.subset2(data, column)), columns)
}
