# The version of saved objects, and what the migrations of all kinds of them share.

fit_format <- 4L

# The object's format, if this version reads it. `parts` are the lists that it must have.
stored_format <- function(object, parts) {
  format <- if (is.list(object)) object[["format"]]
  if (is_number(format) && format > fit_format) {
    stop_posl(
      "state",
      sprintf("The fit has format %s; this version of posl reads up to %d.", format, fit_format),
      "Update posl."
    )
  }
  if (!is_number(format) || !any(format == seq_len(fit_format))) stop_damaged()
  for (part in parts) if (!is.list(.subset2(object, part))) stop_damaged()
  format
}

# Formats 1 and 2 wrote text that the locale could not read as escapes, such as "<e9>". Folds and
# seeds follow from those keys, so the `settings` of such an object get a mark, and its new text is
# written the same way.
mark_old_text <- function(settings) replace(settings, "old_text", TRUE)

in_stored_text <- function(x, settings) {
  if (!isTRUE(settings[["old_text"]])) {
    return(x)
  }
  if (is.data.frame(x)) {
    return(list2DF(lapply(x, in_stored_text, settings), nrow(x)))
  }
  if (is.factor(x)) `levels<-`(x, escaped(levels(x))) else if (is.character(x)) escaped(x) else x
}

# enc2utf8() as it was in R 4.2, which wrote a byte that is no text as "<e9>".
escaped <- function(x) {
  x <- enc2utf8(x)
  invalid <- which(!validUTF8(x))
  replace(x, invalid, iconv(x[invalid], "UTF-8", "UTF-8", sub = "byte"))
}
