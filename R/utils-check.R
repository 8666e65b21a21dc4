# Checks of arguments. Each returns the value in the form that the rest of the package expects.

is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

# `open` names the bounds that are not allowed themselves.
check_number <- function(x, arg, min = -Inf, max = Inf, open = NULL, whole = FALSE,
                         infinite = FALSE) {
  check_given(x, arg)
  bounds <- c(min = min, max = max)
  ok <- is_number(x) &&
    all(x >= min, x <= max, x != bounds[open], !whole | x == round(x), infinite | is.finite(x))
  if (!ok) {
    words <- ifelse(names(bounds) %in% open, c("above", "below"), c("at least", "at most"))
    limits <- paste(words, vapply(bounds, format, "", scientific = FALSE))[is.finite(bounds)]
    kind <- if (whole) "a whole number" else "a number"
    stop_argument(arg, paste(c(kind, limits), collapse = ", "), x)
  }
  as.double(x)
}

check_count <- function(x, arg, min = 1, ...) check_number(x, arg, min = min, whole = TRUE, ...)

# Sorted, without repeats.
check_counts <- function(x, arg, max) {
  # Arithmetic on `1:1e9` would take its memory.
  if (is.numeric(x)) check_limit(length(x), 100 * max, sprintf("The length of `%s`", arg))
  if (!is.numeric(x) || length(x) == 0 || anyNA(x) || any(x < 1 | x != round(x))) {
    stop_argument(arg, "whole numbers of at least 1", x)
  }
  check_limit(base::max(x), max, sprintf("`%s`", arg))
  # What sort() gives is stored in another way once it has been used, and so would a fit be.
  x <- unique(as.double(x))
  x[order(x)]
}

check_bounds <- function(bounds) {
  if (!is.numeric(bounds) || length(bounds) != 2 || !all(is.finite(bounds)) || diff(bounds) <= 0) {
    stop_argument("bounds", "two increasing numbers", bounds)
  }
  as.double(bounds)
}

check_given <- function(x, arg) {
  if (missing(x)) {
    stop_posl("argument", sprintf("`%s` is needed.", arg), argument = arg)
  }
}

check_flag <- function(x, arg) {
  if (!rlang::is_bool(x)) stop_argument(arg, "TRUE or FALSE", x)
  x
}

check_string <- function(x, arg, expected = "one string") {
  if (!rlang::is_string(x) || !nzchar(x)) stop_argument(arg, expected, x)
  x
}

check_column_name <- function(x, arg) {
  if (!is.null(x)) check_string(x, arg, "the name of a column, as one string")
}

# The whole vector of choices, as in a default, means the first.
check_choice <- function(x, arg, choices) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  if (!rlang::is_string(x) || !x %in% choices) {
    stop_argument(arg, paste("one of", enumerate(quoted(choices), Inf)), x)
  }
  x
}

check_function <- function(x, arg) {
  check_given(x, arg)
  if (!is.function(x)) stop_argument(arg, "a function", x)
  x
}

check_part <- function(x, arg, class, example) {
  if (!inherits(x, class)) {
    mend <- if (is.function(x)) "Call the function: add `()`."
    stop_argument(arg, sprintf("made by a function such as `%s`", example), x, mend)
  }
  x
}

# One part, or a list of parts and of lists of them, as one list.
check_parts <- function(parts, arg, class, example, several = sprintf("list(%s)", example)) {
  if (inherits(parts, class)) {
    return(list(parts))
  }
  if (!is.list(parts) || is.object(parts)) {
    stop_argument(
      arg, sprintf("a list of %ss, such as `%s`", sub("posl_", "", class), several), parts
    )
  }
  nested <- lapply(seq_along(parts), function(i) {
    place <- sprintf("%s[[%d]]", arg, i)
    if (is.list(parts[[i]]) && !is.object(parts[[i]])) {
      return(check_parts(parts[[i]], place, class, example))
    }
    list(check_part(parts[[i]], place, class, example))
  })
  as.list(unlist(stats::setNames(nested, names(parts)), recursive = FALSE))
}

check_no_dots <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  names <- ...names() %||% rep("", ...length())
  shown <- ifelse(is.na(names) | names == "", "an unnamed argument", ticked(names))
  stop_posl(
    "argument", sprintf("Unknown argument: %s.", enumerate(shown)),
    "Check the spelling. Arguments after `...` must be named in full.",
    argument = names[1]
  )
}

# A length of time: a positive number, or a difftime.
check_span <- function(x, arg, zero = FALSE) {
  check_given(x, arg)
  value <- if (inherits(x, "difftime")) as.double(x) else x
  check_number(value, arg, min = 0, open = if (!zero) "min")
  x
}

warn_unused <- function(names, user) {
  if (length(names) > 0) {
    warn_posl("unused", sprintf("%s is not used by %s.", enumerate(ticked(names)), user))
  }
}

# Without repeats. `...` is for check_number().
check_numbers <- function(x, arg, ..., most = 1000) {
  if (!is.numeric(x) || length(x) == 0) stop_argument(arg, "numbers", x)
  check_limit(length(x), most, sprintf("The length of `%s`", arg))
  unique(vapply(x, check_number, 0, arg = arg, ..., USE.NAMES = FALSE))
}

check_package <- function(packages, user) {
  for (package in packages) {
    if (requireNamespace(package, quietly = TRUE)) next
    install <- sprintf("install.packages(\"%s\")", package)
    home <- c(sl3 = "tlverse/sl3", tsDyn = "MatthieuStigler/tsDyn/tsDyn")[package]
    if (!is.na(home)) install <- sprintf("remotes::install_github(\"%s\")", home)
    stop_posl(
      "missing_package", sprintf("%s needs the package %s.", user, package),
      sprintf("Install it with `%s`.", install),
      package = package
    )
  }
}

# For a list whose fields are the columns of one table.
check_table <- function(table, fields) {
  sizes <- lengths(table)
  if (length(sizes) != fields || any(sizes != sizes[1])) stop_damaged()
  table
}

check_rate <- function(rate, arg, grid = NULL) {
  if (is.null(rate)) {
    return(NULL)
  }
  if (!is.null(grid)) stop_argument("grid", sprintf("NULL when `%s` is given", arg), grid)
  check_number(rate, arg, min = 0, open = "min")
}

check_duration <- function(x, arg, zero = FALSE) {
  if (!is.character(x)) {
    return(check_span(x, arg, zero))
  }
  parts <- regmatches(
    x[1], regexec("^ *([1-9][0-9]*)? *([a-z]+?)s? *$", x[1], perl = TRUE)
  )[[1]]
  if (length(x) != 1 || !parts[3] %in% c(names(time_units), if (arg == "step") "weekday")) {
    stop_argument(arg, "a number, a difftime, or text such as \"month\" or \"15 mins\"", x)
  }
  count <- if (nzchar(parts[2])) as.double(parts[2]) else 1
  if (parts[3] == "weekday") {
    return(structure(as.difftime(count, units = "days"), weekdays = count))
  }
  span <- as.difftime(count * time_units[[parts[3]]], units = "secs")
  structure(span, months = if (time_units[[parts[3]]] > 604800) as.double(span) / 2629746)
}

# Each unit's length in seconds; that of a month is its mean.
time_units <- c(
  sec = 1, second = 1, min = 60, minute = 60, hour = 3600, day = 86400, week = 604800,
  month = 2629746, quarter = 7889238, year = 31556952
)
