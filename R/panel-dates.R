# The ways to read dates that are not ISO 8601, such as "14/01/2024" or "Jan 14, 2024 8:30 PM".
# Nothing here depends on the locale.

# In English, German, French, Spanish, Italian, Portuguese and Dutch.
month_words <- strsplit(c(
  "january januar j\u00e4nner janvier enero gennaio janeiro januari",
  "february februar f\u00e9vrier febrero febbraio fevereiro februari",
  "march m\u00e4rz mrz mars marzo mar\u00e7o maart mrt",
  "april avril abril aprile",
  "may mai mayo maggio maio mei",
  "june juni juin junio giugno junho",
  "july juli juillet julio luglio julho",
  "august ao\u00fbt agosto augustus",
  "september septembre septiembre settembre setembro",
  "october oktober octobre octubre ottobre outubro",
  "november novembre noviembre novembro",
  "december dezember d\u00e9cembre diciembre dicembre dezembro"
), " ")

# The month that each word names by three letters or more, or NA.
month_numbers <- function(words) {
  distinct <- unique(words)
  numbers <- vapply(distinct, function(word) {
    months <- which(vapply(month_words, function(names) any(startsWith(names, word)), NA))
    if (length(months) == 1 && nchar(word) >= 3) months else NA_integer_
  }, 0L, USE.NAMES = FALSE)
  numbers[match(words, distinct)]
}

# Whether text is more than iso_times() can read.
is_typed_date <- function(x) {
  !grepl("^ *([0-9]{4}[-/ ]?W?[0-9][-/0-9:.+ TZUCGM]*)?$", x, useBytes = TRUE) & !is.na(x)
}

typed_clock <- paste0(
  "^(.*?)(?:,? at |,? +|[t:])([0-9]{1,2})(:[0-9]{2}(?::[0-9]{2}(?:[.][0-9]+)?)?)",
  " ?(?:([ap])[.]?m[.]?)? ?(z|utc|gmt|[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)

# The `date` of each of `text`, and its `clock` as ISO 8601 has it: "" if there is none, and missing
# if it is impossible.
split_clock <- function(text) {
  at <- grep(typed_clock, text, perl = TRUE)
  part <- function(group) sub(typed_clock, group, text[at], perl = TRUE)
  hour <- as.integer(part("\\2"))
  half <- part("\\4")
  hour <- ifelse(half == "", hour, ifelse(hour > 12, NA, hour %% 12 + 12 * (half == "p")))
  clock <- sprintf(" %02.0f%s%s", as.double(hour), part("\\3"), sub("^[a-z]+", "Z", part("\\5")))
  list(
    date = replace(text, at, part("\\1")),
    clock = replace(character(length(text)), at, replace(clock, is.na(hour), NA))
  )
}

# The three fields of each date as numbers `first`, `second` and `third`, and their `shape`: "Y" is
# a year, "n" a number of one or two digits, "w" the name of a month, and "-" nothing.
date_fields <- function(date) {
  date <- sub("^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", "", date)
  date <- gsub("(?<=[0-9])(st|nd|rd|th|er)\\b| (of|de) ", " ", date, perl = TRUE)
  date <- gsub("(?<=[0-9])(?=[a-z])|(?<=[a-z])(?=[0-9])", " ", date, perl = TRUE)
  date <- trimws(gsub("[-/., \u5e74\u6708\u65e5]+", " ", date))
  pattern <- "^([^ ]*) ?([^ ]*) ?(.*)$"
  fields <- lapply(c("\\1", "\\2", "\\3"), function(group) {
    text <- sub(pattern, group, date)
    digits <- grepl("^[0-9]{1,4}$", text)
    number <- rep(NA_integer_, length(text))
    number[digits] <- as.integer(text[digits])
    number[!digits] <- month_numbers(text[!digits])
    shape <- ifelse(digits, c("n", "n", "?", "Y")[pmax(nchar(text), 1)], "w")
    list(number = number, shape = replace(shape, text == "", "-"), width = nchar(text))
  })
  list(
    first = fields[[1]]$number, second = fields[[2]]$number, third = fields[[3]]$number,
    shape = do.call(paste0, pluck(fields, "shape")), short = lapply(fields, function(field) {
      field$shape == "n" & field$width == 2
    })
  )
}

# For each shape that has one meaning, the fields that hold the year, the month and the day. A date
# without a day is the month's first.
settled_shapes <- list(
  Ynn = 1:3, Ywn = 1:3, nwY = 3:1, nwn = 3:1, wnY = c(3, 1, 2), wnn = c(3, 1, 2),
  `Yw-` = c(1, 2, NA), `wY-` = c(2, 1, NA), `nY-` = c(2, 1, NA)
)

date_orders <- list(dmy = 3:1, mdy = c(3, 1, 2), ymd = 1:3)

# The ISO date of each of the `fields`, or NA, if those that are all numbers are in this `order`.
ordered_dates <- function(fields, order) {
  open <- c(if (order != "ymd") "nnY", "nnn")
  shapes <- c(settled_shapes, lapply(stats::setNames(nm = open), function(x) date_orders[[order]]))
  places <- do.call(rbind, shapes)[match(fields$shape, names(shapes)), , drop = FALSE]
  pick <- function(parts, role) do.call(cbind, parts)[cbind(seq_len(nrow(places)), places[, role])]
  numbers <- fields[c("first", "second", "third")]
  year <- pick(numbers, 1)
  year <- ifelse(pick(fields$short, 1), year + ifelse(year < 50, 2000L, 1900L), year)
  day <- replace(pick(numbers, 3), is.na(places[, 3]), 1L)
  text <- sprintf("%d-%02d-%02d", year, pick(numbers, 2), day)
  replace(text, is.na(as.Date(text, "%Y-%m-%d")) | year < 1000, NA)
}

# The readings of distinct `text` as ISO 8601; see new_readings(). A year of two digits, which is
# `short`, could also come first. That is a rival, unless it scatters the dates over decades.
date_readings <- function(text) {
  parts <- split_clock(plain_cell(text))
  dates <- unique(parts$date)
  fields <- date_fields(dates)
  days <- lapply(stats::setNames(nm = names(date_orders)), ordered_dates, fields = fields)
  at <- match(parts$date, dates)
  values <- lapply(days, function(day) {
    replace(paste0(day[at], parts$clock), is.na(day[at]) | is.na(parts$clock), NA)
  })
  readings <- new_readings(text, values[c("dmy", "mdy")])
  readable <- !is.na(days$dmy) | !is.na(days$mdy)
  readings$short <- any(readable & fields$shape %in% c("nnn", "nwn", "wnn"))
  open <- readable & fields$shape %in% c("nnn", "nnY")
  span <- function(order) diff(range(as.double(as.Date(days[[order]][open]))))
  if (any(open) && length(readings$fits) > 0 && !anyNA(days$ymd[open])) {
    scattered <- span("ymd") > max(3653, 5 * span(readings$fits[1]))
    if (!scattered) readings$rivals <- values["ymd"]
  }
  readings
}

# The code that converts text like `value` if it is in this `order`.
date_conversion <- function(value, order) {
  pattern <- "^ *[0-9]+([^0-9]+)[0-9]+([^0-9]+)([0-9]+)(.*?) *$"
  parts <- regmatches(value, regexec(pattern, value, perl = TRUE))[[1]][-1]
  codes <- c(d = "%d", m = "%m", y = if (isTRUE(nchar(parts[3]) == 2)) "%y" else "%Y")
  format <- paste0(codes[strsplit(order, "")[[1]]], c(parts[1:2], ""), collapse = "")
  if (!grepl(":", value, fixed = TRUE)) {
    return(sprintf("`as.Date(x, \"%s\")`", format))
  }
  hour <- if (grepl("[AaPp][Mm]", parts[4])) "%I:%M" else "%H:%M"
  clock <- sub("(%M):[0-9.]+", "\\1:%OS", sub("[0-9]+:[0-9]+", hour, parts[4]))
  clock <- sub("[+-][0-9:]+$", "%z", sub("[AaPp][Mm]", "%p", clock))
  sprintf("`as.POSIXct(x, \"UTC\", format = \"%s%s\")`", format, clock)
}

# What keeps the dates `x` from being read, if it is their order: the `problem` and its `mend`. Or
# NULL.
date_doubt <- function(x, row) {
  readings <- date_readings(unique(x[is_typed_date(x)]))
  at <- match(x[row], readings$text)
  if (is.na(at) || !readings$readable[at]) {
    return(NULL)
  }
  if (length(readings$fits) == 0) {
    cells <- vapply(rev(readings$values), function(other) {
      value <- readings$text[readings$readable & is.na(other)][1]
      sprintf("%s in row %d", quoted(value), match(value, x))
    }, "")
    return(list(
      problem = sprintf("has the day first in %s, but the month in %s", cells[1], cells[2]),
      mend = "Write all its dates in one order, best as \"2020-04-03\"."
    ))
  }
  days <- substr(vapply(c(readings$values[readings$fits], readings$rivals), `[`, "", at), 1, 10)
  days <- days[!is.na(days)]
  parts <- as.POSIXlt(unique(days), "UTC")
  spelled <- paste(parts$mday, month.name[parts$mon + 1], parts$year + 1900, collapse = " or ")
  ways <- sprintf(
    "%s if the %s comes first", vapply(names(days), date_conversion, "", value = x[row]),
    c(dmy = "day", mdy = "month", ymd = "year")[names(days)]
  )
  list(
    problem = sprintf("has the text %s in row %d, which may be %s", quoted(x[row]), row, spelled),
    mend = sprintf("Convert the column with %s.", paste(ways, collapse = ", or "))
  )
}
