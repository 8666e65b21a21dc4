#' Features of series
#'
#' The numbers by which the package tsfeatures describes a series, with its names and definitions.
#'
#' | Feature | Meaning |
#' |---|---|
#' | `entropy` | Of the spectrum: 1 for white noise, near 0 for a series that is easy to forecast |
#' | `trend`, `seasonal_strength` | STL's share of variance, beside the remainder |
#' | `stability`, `lumpiness` | The variance of adjacent windows' means, and variances |
#' | `x_acf1`, `x_acf10` | The first autocorrelation, and the sum of the first ten squared |
#' | `diff1_acf1` and so on | The same of the first and second differences |
#' | `max_level_shift`, `time_level_shift` | The largest step in windows' means, and its place |
#' | `seas_acf1` | The autocorrelation at the longest period |
#'
#' A window is the longest period, or 10 without one. Several periods have `seasonal_strength1` and
#' so on. The features of a constant series are missing.
#'
#' @param x A numeric vector or `ts`, a matrix with a column for each series, or a list of series.
#'   Each needs at least 13 values and more than two periods, and none missing.
#' @param periods `NULL` for the frequency of `x`, or whole numbers.
#' @param scale `TRUE` to give the level shift in standard deviations, as `tsfeatures()` does.
#' @return A data frame with a row for each series.
#' @family simulators
#' @export
#' @examples
#' series_features(cbind(mdeaths, fdeaths))
series_features <- function(x, periods = NULL, scale = TRUE) {
  check_given(x, "x")
  first <- if (is.list(x) && length(x) > 0) x[[1]] else x
  periods <- periods %||% attr(first, "msts") %||% floor(stats::frequency(first))
  series <- if (is.list(x)) x else if (is.matrix(x)) matrix_columns(unclass(x)) else list(x)
  series <- lapply(series, function(own) {
    if (!is.numeric(own) || !core_all_usable(as.double(own))) {
      stop_argument("x", "series of finite numbers", own, "Fill in or drop the missing values.")
    }
    as.double(own)
  })
  settings <- feature_settings(NULL, periods, min(lengths(series), Inf), check_flag(scale, "scale"))
  features <- feature_matrix(series, settings)
  rownames(features) <- if (is.list(x)) names(x) else colnames(x)
  as.data.frame(features)
}

# The core's settings for the features `names`, or for all.
feature_settings <- function(names, periods, n, scale = TRUE) {
  periods <- setdiff(check_counts(periods, "periods", max = max_look_back), 1)
  least <- max(13, 2 * periods + 1)
  if (n < least) {
    stop_posl(
      "argument", sprintf("A series has %s; its features need %.0f.", counted(n, "value"), least),
      "Give longer series, or shorter `periods`."
    )
  }
  # In the order of src/core/simulate/series_features.h.
  known <- c(
    "entropy", "trend", "stability", "lumpiness",
    paste0(rep(c("x", "diff1", "diff2"), each = 2), c("_acf1", "_acf10")), "max_level_shift",
    "time_level_shift",
    if (length(periods) > 0) {
      c("seas_acf1", paste0("seasonal_strength", if (length(periods) > 1) seq_along(periods)))
    }
  )
  names <- vapply(
    names %||% known, check_choice, "",
    arg = "names(target)", choices = known, USE.NAMES = FALSE
  )
  list(
    periods = as.integer(periods), scale = scale, names = names, wanted = match(names, known) - 1L
  )
}

feature_matrix <- function(series, settings) {
  features <- as.double(unlist(core_series_features(series, settings)))
  features <- matrix(
    features,
    ncol = length(settings$names), byrow = TRUE, dimnames = list(NULL, settings$names)
  )
  replace(features, is.nan(features), NA)
}
