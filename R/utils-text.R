# Text as files have it: in any encoding, and with blank cells.

is_text <- function(x) is.character(x) || is.factor(x)

# Text that the locale cannot read is UTF-8 if it can be, and otherwise Latin-1. So a name or an id
# is the same in every locale and from every reader.
as_utf8 <- function(x) {
  if (l10n_info()[["UTF-8"]] && all(validUTF8(x))) {
    return(enc2utf8(x))
  }
  foreign <- which(is.na(iconv(x, "", "UTF-8")) & !is.na(x))
  foreign <- foreign[Encoding(x[foreign]) != "latin1"]
  if (length(foreign) > 0) Encoding(x[foreign]) <- ifelse(validUTF8(x[foreign]), "UTF-8", "latin1")
  enc2utf8(x)
}

# UTF-8 text as this locale's parser and read.csv() would give it.
as_native <- function(x) {
  native <- iconv(x, "UTF-8", "")
  Encoding(x) <- "unknown"
  ifelse(is.na(native), x, native)
}

is_blank <- function(x) {
  if (is_text(x)) !grepl("[^[:space:]]", x, useBytes = TRUE) else is.na(x)
}

without_blanks <- function(x) {
  blank <- !nzchar(if (is.factor(x)) levels(x) else x)
  if (!any(blank)) {
    return(x)
  }
  if (is.factor(x)) `levels<-`(x, replace(levels(x), blank, NA)) else replace(x, blank, NA)
}

# What as.character() leaves out of a date-time depends on R's version, and before R 4.3 on the
# other cells.
cell_text <- function(x) {
  if (!inherits(x, "POSIXt")) {
    return(as.character(x))
  }
  # Microseconds are cut off, not rounded.
  sub("[.]?0+$", "", format(x + 5e-7, "%Y-%m-%d %H:%M:%OS6"))
}

# A cell without its case and padding.
plain_text <- function(x) tolower(trimws(as_utf8(as.character(x))))

# The same, with the ASCII forms of the digits, spaces and signs that typesetters give.
plain_cell <- function(x) {
  x <- as_utf8(as.character(x))
  other <- grep("[^ -~]", x, useBytes = TRUE)
  # A hyphen between two characters is a range.
  x[other] <- chartr(
    "\uff0c-\uff1a\u2019\u00a0\u2009\u202f\u3000\u2212", ",-:'    -",
    chartr("\u2013", "-", composed(x[other]))
  )
  plain_text(x)
}

# A column that is all missing says nothing about its type.
is_untyped <- function(x) !is.factor(x) && all(is.na(x))

# Unicode writes an accent as part of its letter or, as macOS does, as a character after it. This
# gives text or a factor in the first form. What is so already keeps its encoding.
composed <- function(x) {
  if (is.factor(x)) {
    levels <- composed(levels(x))
    return(if (identical(levels, levels(x))) x else `levels<-`(x, levels))
  }
  at <- if (is.character(x)) core_may_compose(x)
  if (length(at) == 0) {
    return(x)
  }
  found <- core_number_values(x[at])
  given <- as_utf8(x[at[found$first]])
  normal <- core_normal_text(given, TRUE)
  changed <- (normal != given)[found$number]
  if (any(changed)) replace(x, at[changed], normal[found$number[changed]]) else x
}

decomposed <- function(x) core_normal_text(as_utf8(x), FALSE)

# For each of the distinct strings `x`, another among them or the `known` that differs from it only
# in case, spaces or a final stop; missing if there is none. All are composed and in UTF-8. Of twins
# within `x`, the first has none.
near_twins <- function(x, known = character()) {
  all <- c(known, x)
  folded <- core_folded_hash(all)
  first <- if (anyDuplicated(folded)) match(folded, folded) else seq_along(all)
  own <- length(known) + seq_along(x)
  all[replace(first[own], first[own] == own, NA)]
}
