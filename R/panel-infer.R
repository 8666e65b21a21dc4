# Finds the regular grid, if any, that the times of a fit's first call lie on.

sampled_subjects <- 100
sampled_rows <- 20000

# The latest times of some subjects of the `tables`, chosen whatever the order of the rows. Returns
# their `time` and `subject` in order, the places that a subject's next time follows `after`, and
# the `earliest` time of all.
sample_times <- function(tables, layout) {
  parts <- lapply(tables, sample_subjects, layout)
  key <- as.character(gather(parts, "key"))
  time <- as.double(gather(parts, "time"))
  subject <- match(key, unique(key))
  sorted <- order(subject, time, method = "radix")
  counts <- tabulate(subject)
  # Some years of weeks show which calendar they follow.
  most <- max(400, sampled_rows %/% length(counts))
  sorted <- sorted[rep(cumsum(counts), counts) - seq_along(sorted) < most]
  time <- time[sorted]
  subject <- subject[sorted]
  list(
    time = time, subject = subject, after = which(diff(subject) == 0 & diff(time) > 0),
    earliest = utils::head(sort(gather(parts, "earliest")), 1)
  )
}

# What cannot be read is passed over here. It is refused, with its row, when the rows are read.
sample_subjects <- function(data, layout) {
  read <- function() {
    time <- take_column(data, layout$time, "data")
    if (is_text(time)) time <- iso_times(time, layout$time_prototype)
    list(
      time = as.double(conform_column(time, layout$time_prototype, layout$time, "data")),
      ids = if (!is.null(layout$id)) take_ids(.subset2(data, layout$id), layout$id, "data")
    )
  }
  columns <- if (!is.null(data)) tryCatch(read(), posl_error = function(e) NULL)
  at <- which(is.finite(columns$time))
  if (length(at) == 0) {
    return(NULL)
  }
  earliest <- min(columns$time[at])
  if (is.null(columns$ids)) {
    from <- max(1, length(at) - sampled_rows + 1)
    time <- sort(columns$time[at], partial = from)[from:length(at)]
    return(list(key = rep("", length(time)), time = time, earliest = earliest))
  }
  columns$ids <- composed(columns$ids)
  found <- core_number_values(columns$ids)
  ids <- columns$ids[found$first]
  sorted <- order(if (is_text(ids)) as_key(ids) else ids, method = "radix", na.last = NA)
  spread <- seq(1, length(sorted), length.out = min(length(sorted), sampled_subjects))
  chosen <- sorted[round(spread)]
  place <- match(seq_along(ids), chosen)[found$number[at]]
  kept <- which(!is.na(place))
  list(key = as_key(ids[chosen])[place[kept]], time = columns$time[at[kept]], earliest = earliest)
}

# The grid on which most gaps are one step, or NULL. A user who gives a period has said that there
# is one, and a `lenient` search takes a grid with many gaps too.
infer_grid <- function(sample, layout, lenient = FALSE) {
  if (length(sample$after) < 2 - lenient) {
    return(NULL)
  }
  units <- possible_units(sample, layout)
  fits <- lapply(stats::setNames(nm = units), function(unit) {
    fit_spacing(unit_gaps(sample, unit, layout), sample$subject[sample$after], lenient)
  })
  if (!identical(fits$weekday$size, 1)) fits$weekday <- NULL
  fits <- Filter(length, fits)
  if (length(fits) == 0) {
    return(NULL)
  }
  best <- which.max(gather(fits, "share"))
  grid <- new_grid(names(fits)[best], fits[[best]]$size)
  if (grid$unit == "month") {
    parts <- as_calendar(sample$time, layout)
    if (!all(is_month_end(parts))) grid$day <- max(parts$mday)
  }
  grid
}

# Of units that fit equally well, the first wins.
possible_units <- function(sample, layout) {
  time <- sample$time
  kind <- column_kind(layout$time_prototype)
  if (kind == "numeric" && all(is_code(time))) {
    weeks <- any(time %% 100 > 12)
    return(if (weeks) setdiff(names(code_units), "year_month") else c("time", "year_month"))
  }
  if (!has_dates(layout)) {
    return("time")
  }
  days <- stats::median(diff(time)[sample$after]) / if (kind == "Date") 1 else 86400
  c(
    if (days > 27) "month", if (kind == "POSIXct" && days > 1.5 / 24) "day", "time",
    if (days > 0.9 && !any(is_weekend(time, layout))) "weekday"
  )
}

# The sample's gaps in a unit; infinite where the unit cannot measure one.
unit_gaps <- function(sample, unit, layout) {
  from <- sample$after
  gaps <- diff(grid_count(sample$time, new_grid(unit, 1), layout))[from]
  if (unit == "month") {
    parts <- as_calendar(sample$time, layout)
    # A month's end stands for the days that the month lacks.
    latest <- ifelse(is_month_end(parts), 31, parts$mday)
    gaps[parts$mday[from] > latest[from + 1] | parts$mday[from + 1] > latest[from]] <- Inf
  }
  replace(gaps, gaps <= 0, Inf)
}

# The `size` of a step and the `share` of gaps that are one step, or NULL if they are irregular.
fit_spacing <- function(gaps, subject, lenient) {
  size <- sort(gaps)[ceiling(length(gaps) * if (lenient) 0.1 else 0.5)]
  steps <- gaps / size
  whole <- is.finite(steps) & steps > 0.5 & abs(steps - round(steps)) < 1e-3
  one <- whole & steps < 1.5
  counts <- tabulate(subject)
  mostly <- (2 * tabulate(subject[one], length(counts)) > counts)[counts >= 4]
  regular <- lenient || (mean(one) > 0.5 && sum(mostly) >= 0.8 * length(mostly))
  if (regular && mean(whole) >= 0.95) list(size = plain_size(gaps[one]), share = mean(one))
}

# The length of gaps that are equal but for the rounding of their times.
plain_size <- function(gaps) {
  size <- mean(gaps)
  if (all(gaps == round(gaps))) {
    return(commonest(gaps))
  }
  near <- c(signif(size, 4), 1 / signif(1 / size, 4), size)
  near[match(TRUE, abs(near / size - 1) < 1e-6)]
}
