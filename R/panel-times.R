# Reads times that came as text, and refuses those that could mean two things.

iso_date <- "^[0-9]{4}-[0-9]{2}-[0-9]{2}"
iso_clock <- "[ T]([0-9]{2}:[0-9]{2})(:[0-9]{2}(?:[.][0-9]+)?)? ?(Z|[+-][0-9]{2}(?::?[0-9]{2})?)?$"

# ISO 8601 text as dates or date-times, missing where it is not that. A date-time without an offset
# is in the zone of the `prototype`, or else in UTC.
iso_times <- function(x, prototype = NULL) {
  distinct <- unique(as.character(x))
  text <- as_iso(trimws(as_utf8(distinct)))
  with_clock <- grepl(paste0(iso_date, iso_clock), text, perl = TRUE)
  times <- if (inherits(prototype, "POSIXct") || any(with_clock)) {
    iso_date_times(text, if (inherits(prototype, "POSIXct")) time_zone(prototype) else "UTC")
  } else {
    as.Date(replace(text, !grepl(paste0(iso_date, "$"), text), NA), "%Y-%m-%d")
  }
  times[match(x, distinct)]
}

# The other ways to write a time that begin with the year, and so mean one thing. A month is its
# first day, and so is a week.
as_iso <- function(text) {
  text <- weeks_as_dates(text)
  text <- sub("^([0-9]{4}-[0-9]{2})$", "\\1-01", text)
  text <- sub("^([0-9]{4})/([0-9]+)/", "\\1-\\2-", text)
  text <- gsub("([- T])([0-9])(?=[-: T]|$)", "\\10\\2", text, perl = TRUE)
  sub(" (UTC|GMT)$", "Z", text)
}

time_zone <- function(x) c(attr(x, "tzone"), "")[1]

# Whether text is meant as times: most of its first values are written as dates, in any order.
is_dated <- function(x) {
  values <- utils::head(unique(as.character(x)), 20)
  dates <- c("Y[-/.]D[-/.]D", "D[-/.]D[-/.]Y", "D/D/[0-9]{2}")
  dates <- gsub("Y", "[0-9]{4}", gsub("D", "[0-9]{1,2}", paste(dates, collapse = "|")))
  dated <- grepl(sprintf("^ *(%s)([ T][0-9].*)? *$", dates), values, useBytes = TRUE)
  with_month <- "[0-9].*[A-Za-z].*[0-9]|[A-Za-z].*[0-9][^0-9]+[0-9]"
  named <- grepl(with_month, values, useBytes = TRUE)
  if (any(named)) dated[named] <- dated[named] | date_readings(values[named])$readable
  any(dated) && 2 * sum(dated) >= sum(!is_blank(values))
}

# A column in which text has become times.
as_times <- function(x, column, source, prototype = NULL) {
  if (!is_text(x)) {
    return(x)
  }
  times <- iso_times(x, prototype)
  row <- which(is.na(times))
  row <- row[!is_blank(x[row])]
  if (length(row) == 0) {
    return(times)
  }
  value <- as.character(x[row[1]])
  doubt <- date_doubt(as.character(x), row[1])
  if (!is.null(doubt)) {
    stop_column(column, source, doubt$problem, doubt$mend, row = row, value = value)
  }
  if (!is_dated(x) && judge_text(as.character(x)) != "words") stop_not_numbers(x, column, source)
  stop_column(
    column, source,
    sprintf(
      "has the text %s in row %d, which does not name one time for sure", quoted(value), row[1]
    ),
    "Write it like the others or as \"2020-04-03\", or convert the column with `as.Date()`.",
    row = row, value = value, class = if (!all(is.na(times))) "rows"
  )
}

# The class that a column of times will have once it is read.
time_prototype <- function(x) {
  if (!is_text(x)) {
    return(unname(x[0]))
  }
  clock <- grepl("[0-9]:[0-9]", unique(as.character(x)), useBytes = TRUE)
  if (any(clock)) .POSIXct(double(), "UTC") else .Date(double())
}

# Spreadsheets have dates as date-times at midnight. Each becomes the other where that loses
# nothing.
as_kind_of_time <- function(x, prototype) {
  if (inherits(x, "Date") && inherits(prototype, "POSIXct")) {
    return(as.POSIXct(format(x), time_zone(prototype), format = "%Y-%m-%d"))
  }
  if (inherits(x, "POSIXct") && inherits(prototype, "Date")) {
    parts <- as.POSIXlt(x)
    if (all(parts$hour + parts$min + parts$sec == 0, na.rm = TRUE)) x <- as.Date(parts)
  }
  x
}

# The time column as numbers, in the units of a fit's times.
take_fit_times <- function(data, layout, source) {
  time <- take_column(data, layout$time, source)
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
  digits <- paste0(gsub("[^0-9]", "", replace(offset, is.na(offset), "")), "0000")
  minutes <- 60 * as.double(substr(digits, 1, 2)) + as.double(substr(digits, 3, 4))
  shifted <- read("UTC") - 60 * ifelse(startsWith(offset, "-"), -minutes, minutes)
  seconds <- ifelse(offset == "", as.double(times), as.double(shifted))
  .POSIXct(seconds, zone)
}

# When a stream starts. Rows that have no usable time are refused later, when they are read.
first_time <- function(data, layout) {
  if (is.null(layout$time)) {
    return(if (is.null(layout$id)) Inf else 1)
  }
  time <- take_column(data, layout$time, "data")
  min(as.double(if (is_text(time)) iso_times(time) else time), Inf, na.rm = TRUE)
}
