# Mends what reading a file does to ids and times, and refuses what could mean two things.

iso_date <- "^[0-9]{4}-[0-9]{2}-[0-9]{2}"
iso_clock <- "[ T]([0-9]{2}:[0-9]{2})(:[0-9]{2}(?:[.][0-9]+)?)? ?(Z|[+-][0-9]{2}(?::?[0-9]{2})?)?$"

# The time column, in which ISO 8601 text has become dates or date-times. A date-time without an
# offset is in the zone of the `prototype`, or else in UTC.
take_times <- function(data, column, source, prototype = NULL) {
  x <- take_column(data, column, source)
  if (column_kind(x) != "text") {
    return(x)
  }
  x <- as.character(x)
  distinct <- unique(x)
  text <- trimws(distinct)
  timed <- inherits(prototype, "POSIXct") || any(
    grepl(paste0(iso_date, iso_clock), text, perl = TRUE)
  )
  times <- if (timed) {
    iso_date_times(text, if (is.null(prototype)) "UTC" else c(attr(prototype, "tzone"), "")[1])
  } else {
    as.Date(replace(text, !grepl(paste0(iso_date, "$"), text), NA), "%Y-%m-%d")
  }
  bad <- distinct[is.na(times) & !is.na(text) & text != ""]
  if (length(bad) > 0) {
    stop_column(
      column, source,
      sprintf(
        "has the text %s in row %d, which cannot be a time", quoted(bad[1]), match(bad[1], x)
      ),
      "Write dates as \"2020-04-03\", or convert with `as.Date()` or `as.numeric()`."
    )
  }
  times[match(x, distinct)]
}

# The same as numbers, in the units of a fit's times.
take_fit_times <- function(data, layout, source) {
  time <- take_times(data, layout$time, source, layout$time_prototype)
  as.double(conform_column(time, layout$time_prototype, layout$time, source))
}

iso_date_times <- function(text, zone) {
  text <- sub(paste0("(", iso_date, ")$"), "\\1 00:00", text)
  pattern <- paste0("(", iso_date, ")", iso_clock)
  text[!grepl(pattern, text, perl = TRUE)] <- NA
  part <- function(groups) sub(pattern, groups, text, perl = TRUE)
  clock <- paste0(part("\\1 \\2"), ifelse(part("\\3") %in% "", ":00", part("\\3")))
  read <- function(zone) as.POSIXct(clock, zone, format = "%Y-%m-%d %H:%M:%OS")
  times <- read(zone)
  # R would move a time that daylight saving skips.
  times[which(format(times, "%Y-%m-%d %H:%M") != substr(clock, 1, 16))] <- NA
  offset <- part("\\4")
  digits <- paste0(gsub("[^0-9]", "", offset), "0000")
  minutes <- 60 * as.double(substr(digits, 1, 2)) + as.double(substr(digits, 3, 4))
  shifted <- read("UTC") - 60 * ifelse(startsWith(offset, "-"), -minutes, minutes)
  seconds <- ifelse(offset == "", as.double(times), as.double(shifted))
  .POSIXct(seconds, zone)
}

# Doubles cannot tell all 64-bit ids apart, so those are read as text.
take_ids <- function(data, column, source) {
  ids <- .subset2(data, column)
  if (!inherits(ids, "integer64")) {
    return(take_column(data, column, source))
  }
  check_package("bit64", sprintf("Column `%s`", column))
  as.character(ids)
}

# One file's "007" is another's 7, and would silently start a new subject.
check_same_ids <- function(fit, data, rows, clocks) {
  layout <- fit$spec$layout
  is_text <- function(x) column_kind(x) == "text"
  if (is.null(layout$id) || is_text(.subset2(data, layout$id)) == is_text(layout$id_prototype)) {
    return(invisible())
  }
  new <- rows$keys[clocks$rows == 0]
  if (length(new) == 0) {
    return(invisible())
  }
  known <- store_keys(fit$state$subjects)
  bare <- function(keys) sub("^0+([0-9]+)$", "\\1", keys)
  twin <- known[match(bare(new), bare(known))]
  at <- which(!is.na(twin))[1]
  if (!is.na(at)) {
    stop_column(
      layout$id, rows$source,
      sprintf("has the id %s, and the fit has %s", quoted(new[at]), quoted(twin[at])),
      "Read the ids as text in every file, as with `colClasses = \"character\"`."
    )
  }
}
