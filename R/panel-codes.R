# Weeks and months that are written with their year: as text such as "2020-W53", or as numbers such
# as 202053.

# How many a year has, on average. ISO weeks begin on Mondays and the CDC's on Sundays, so they have
# their 53rd in different years.
code_units <- c(iso_week = 365.25 / 7, cdc_week = 365.25 / 7, week_of_52 = 52, year_month = 12)

code_labels <- c(
  iso_week = "ISO weeks (yyyyww)", cdc_week = "CDC weeks (yyyyww)",
  week_of_52 = "weeks of 52-week years (yyyyww)", year_month = "months (yyyymm)"
)

# The count of a year's first week or month, from about 1970. A first week holds 4 January.
year_start <- function(year, unit) {
  if (unit %in% c("week_of_52", "year_month")) {
    return(code_units[[unit]] * (year - 1970))
  }
  leap_days <- (year - 1969) %/% 4 - (year - 1901) %/% 100 + (year - 1601) %/% 400
  fourth <- 365 * (year - 1970) + leap_days + 3
  (fourth + if (unit == "iso_week") 3 else 4) %/% 7
}

code_count <- function(code, unit) year_start(code %/% 100, unit) + code %% 100 - 1

count_code <- function(count, unit) {
  year <- 1970 + count %/% code_units[[unit]]
  year <- year + (year_start(year + 1, unit) <= count) - (year_start(year, unit) > count)
  100 * year + count - year_start(year, unit) + 1
}

is_code <- function(x) x > 180000 & x < 220000 & x %% 100 %in% 1:53

iso_week_pattern <- "^ *([0-9]{4})[- ]?W([0-9]{1,2}) *$"

# Whether most of the text is written as ISO weeks.
is_week_text <- function(x) {
  values <- if (is_text(x)) unique(as.character(x))
  weeks <- grepl(iso_week_pattern, values, useBytes = TRUE)
  any(weeks) && 2 * sum(weeks) >= sum(!is_blank(values))
}

# Text in which each ISO week has become the date of its Monday. One that its year lacks stays.
weeks_as_dates <- function(text) {
  at <- grep(iso_week_pattern, text)
  if (length(at) == 0) {
    return(text)
  }
  part <- function(group) as.double(sub(iso_week_pattern, group, text[at]))
  code <- 100 * part("\\1") + part("\\2")
  count <- code_count(code, "iso_week")
  real <- count_code(count, "iso_week") == code
  replace(text, at[real], format(.Date(7 * count[real] - 3)))
}

# For days since 1970.
iso_week_code <- function(days) count_code((days + 3) %/% 7, "iso_week")

iso_week_text <- function(days) {
  code <- iso_week_code(days)
  replace(sprintf("%04.0f-W%02.0f", code %/% 100, code %% 100), is.na(days), NA)
}

inform_codes <- function(layout) {
  rlang::inform(
    c(
      sprintf("The time `%s` is read as %s.", layout$time, code_labels[[layout$grid$unit]]),
      i = "Dates leave no doubt. If these are plain numbers, give `step`."
    ),
    class = c("posl_message_codes", "posl_message")
  )
}

# For a fit that takes for plain numbers what may be codes. A subject's times go from `first` to
# `last`, and on to the `future`.
warn_past_codes <- function(first, last, future, layout) {
  numbers <- !is.null(layout$time) && column_kind(layout$time_prototype) == "numeric"
  if (!numbers || !any(last > 180000 & last < 220000)) {
    return(invisible())
  }
  end <- ifelse(first %% 100 <= 12 & last %% 100 <= 12, 12, 53)
  past <- which(is_code(first) & is_code(last) & future - last + last %% 100 > end)
  if (length(past) > 0) {
    problem <- sprintf(
      "The time `%s` looks like yyyyww or yyyymm codes, but goes on as plain numbers, to %.0f.",
      layout$time, future[past[1]]
    )
    mend <- "Give the times as dates, or as text such as \"2020-W53\" or \"2020-12\"."
    warn_posl("codes", c(problem, i = mend), column = layout$time)
  }
}

# A spreadsheet counts days from the end of 1899. These are its dates from 1990 to 2049.
inform_serial_dates <- function(time, column) {
  if (!is.numeric(time) || is.object(time) || !isTRUE(time[1] >= 32874 && time[1] < 54789)) {
    return(invisible())
  }
  if (min(time, na.rm = TRUE) >= 32874 && max(time, na.rm = TRUE) < 54789) {
    problem <- sprintf(
      "The time `%s` is read as plain numbers, though %s may be a spreadsheet's date %s.", column,
      as_key(time[1]), format(as.Date(floor(time[1]), origin = "1899-12-30"))
    )
    mend <- paste(
      "Dates bring their seasons; convert them with `as.Date(x, origin = \"1899-12-30\")`.",
      "If these are plain numbers, give `step`."
    )
    rlang::inform(c(problem, i = mend), class = c("posl_message_codes", "posl_message"))
  }
}
