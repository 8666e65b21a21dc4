# opera reads choices with match.arg() and lists with `$`, so its scripts need not spell them in
# full. These functions give the full forms, and leave what they cannot match to the usual checks.

# `x` with each abbreviation completed. opera's own choices are tried before those that posl adds,
# so that an addition makes no script ambiguous.
spelled_out <- function(x, theirs, ours = theirs) {
  if (is.null(x)) {
    return(theirs[1])
  }
  if (!is.character(x)) {
    return(x)
  }
  for (choices in list(theirs, ours)) {
    at <- pmatch(x, choices, duplicates.ok = TRUE)
    short <- !x %in% ours & !is.na(at)
    x[short] <- choices[at[short]]
  }
  x
}

# The name under which `$` finds `name` in the list `x`: itself, or the one that starts with it.
found_name <- function(x, name) {
  names <- rlang::names2(x)
  if (is.na(pmatch(name, names))) name else names[pmatch(name, names)]
}

# The elements `wanted` of the list `x`, with a warning of any others, which `user` does not use.
take_elements <- function(x, wanted, user) {
  found <- vapply(wanted, found_name, "", x = x)
  warn_unused(setdiff(names(x), c(found, "")), user)
  lapply(found, function(name) x[[name]])
}

# For methods that opera lets take any further arguments.
warn_dots <- function(dots, user) {
  names <- rlang::names2(dots)
  warn_unused(unique(replace(names, names == "", "...")), user)
}
