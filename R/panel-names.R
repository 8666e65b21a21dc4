# Finds a column whichever reader spelled its name. read.csv() makes "heart.rate" of readr's
# "heart rate", and may leave a byte-order mark in front of the first name.

# The mark in UTF-8 and read as Latin-1, and what make.names() and the C locale make of those.
byte_order_mark <- paste0(
  "^(\ufeff|\u00ef\u00bb\u00bf|\u00ef[.][.]|X[.][.][.]|X[.]U[.]FEFF[.]|<U[+]FEFF>)"
)

clean_names <- function(names) trimws(sub(byte_order_mark, "", as_utf8(names)))

# The name itself and what make.names() makes of it, all in ASCII.
spellings <- function(names) {
  ascii <- function(x) iconv(as_utf8(x), "UTF-8", "ASCII", sub = "Unicode")
  names <- composed(clean_names(names))
  list(
    ascii(names), ascii(make.names(as_native(names))), make.names(ascii(names)),
    paste0("X.", ascii(names))
  )
}

# `given`, in which each of the `wanted` names that is absent replaces its only other spelling.
respell <- function(given, wanted) {
  absent <- wanted[!wanted %in% given]
  if (length(absent) == 0 || is.null(given)) {
    return(given)
  }
  # read.csv() numbers names that it made equal, and then the first could be either.
  free <- which(!given %in% wanted & !paste0(given, ".1") %in% given)
  ours <- spellings(unique(absent))
  theirs <- spellings(given[free])
  only_match <- function(a, b) {
    replace(match(a, b), a %in% c(a[duplicated(a)], b[duplicated(b)]), NA)
  }
  found <- c(lapply(ours, only_match, theirs[[1]]), lapply(theirs, only_match, a = ours[[1]]))
  at <- Reduce(function(first, second) ifelse(is.na(first), second, first), found)
  sure <- !is.na(at) & !at %in% at[duplicated(at)]
  replace(given, free[at[sure]], unique(absent)[sure])
}

# A plain data frame of other `columns`, since the classes of other packages have their own rules.
with_cells <- function(data, columns) {
  structure(columns, row.names = c(NA, -nrow(data)), class = "data.frame")
}

with_names <- function(data, names) {
  if (identical(names, names(data))) {
    data
  } else {
    with_cells(data, stats::setNames(as.list(data), names))
  }
}

with_columns <- function(data, wanted) with_names(data, respell(names(data), wanted))

# The same for a fit's first rows. `parts` hold the call's formulas, and `columns` are those that it
# names itself. The other names are cleaned, for `.`.
name_columns <- function(data, parts, columns) {
  mentioned <- c(columns, mentioned_names(parts))
  names <- respell(names(data), mentioned)
  clean <- as_native(clean_names(names))
  clean[-1] <- as_native(as_utf8(names[-1]))
  taken <- duplicated(clean) | duplicated(clean, fromLast = TRUE)
  with_names(data, ifelse(names %in% mentioned | taken, names, clean))
}

# The names in all the code that `x` holds, such as the formulas of learners.
mentioned_names <- function(x) {
  if (is.language(x)) {
    return(setdiff(all.vars(x), "."))
  }
  if (is.list(x)) unique(unlist(lapply(unclass(x), mentioned_names), use.names = FALSE))
}

# Those of the `given` names that differ from a `wanted` one only in case, spaces, dots or
# underscores.
near_names <- function(wanted, given) {
  folded <- function(names) core_folded_hash(gsub("[._]", "", composed(clean_names(names))))
  given <- given[!is.na(given)]
  at <- match(folded(wanted), folded(as.character(given)))
  unique(given[at[!is.na(at)]])
}
