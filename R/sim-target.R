#' Simulate series with given features
#'
#' Searches for a mixture autoregression whose series have, on average, the features in `target`. It
#' then draws many of its series, and returns those that come nearest. If they are further off than
#' `tolerance`, it warns with the class `posl_warning_target`: some targets contradict each other,
#' and some are beyond any series, such as a `stability` well above 1.
#'
#' @param target Named numbers; see [series_features()] for the names.
#' @param periods Whole numbers: the lengths of the seasons, or 1 for none.
#' @param tolerance A positive number: the Euclidean distance from `target` that is near enough.
#' @param budget A whole number: the most models to try.
#' @inheritParams sim_arima
#' @return A list with the `series` as a `ts`; their `features`, a matrix with a row for each; their
#'   `distance` from the target; whether they all `reached` it; the `model`, as arguments for
#'   [sim_mar()]; and the `typical` features, the mean over the model's series that were drawn.
#' @family simulators
#' @export
#' @examples
#' set.seed(1)
#' found <- sim_target(200, c(entropy = 0.6, trend = 0.8))
#' found$features
#' plot(do.call(sim_mar, c(n = 200, series = 4, found$model)))
sim_target <- function(n, target, ..., periods = 1, series = 1, tolerance = 0.02, budget = 3000) {
  check_no_dots(...)
  check_given(target, "target")
  if (is.data.frame(target)) target <- unlist(target)
  numbers <- is.numeric(target) && length(target) > 0 && all(is.finite(target))
  if (!numbers || !rlang::is_dictionaryish(target)) {
    stop_argument("target", "finite numbers, each named after a feature", target)
  }
  series <- check_count(series, "series")
  n <- check_size(n, series)
  tolerance <- check_number(tolerance, "tolerance", min = 0, open = "min")
  settings <- feature_settings(names(target), periods, n)
  budget <- check_count(budget, "budget", max = 1e9)
  # A search judges a model by a few series, which can flatter it. So there may be three.
  for (round in 1:3) {
    model <- search_model(settings, n, target, tolerance, ceiling(budget / 3))
    drawn <- nearest_series(check_mar(model, NULL), settings, n, target, series, tolerance)
    if (round == 1 || max(drawn$distance) < max(found$distance)) {
      found <- c(drawn, list(model = model))
    }
    if (all(found$distance <= tolerance)) break
  }
  reached <- all(found$distance <= tolerance)
  if (!reached) {
    worst <- found$features[series, ]
    warn_posl("target", c(
      sprintf(
        "The target is out of reach: the series have %s.",
        toString(sprintf("%s %.3g", names(target), worst))
      ),
      i = sprintf(
        "That is %.3g away. Change the target, or raise `tolerance` or `budget`.",
        found$distance[series]
      )
    ))
  }
  list(
    series = as_series(unlist(found$series), n, max(periods)), features = found$features,
    distance = found$distance, reached = reached, model = found$model, typical = found$typical
  )
}

search_model <- function(settings, n, target, tolerance, budget) {
  shape <- list(
    components = max(2, length(settings$periods)), order = 3,
    seasonal_order = min(1, length(settings$periods))
  )
  search <- list(
    values = as.double(target), n = n, burn_in = 100, tolerance = tolerance, budget = budget,
    seed = draw_seed()
  )
  table <- matrix(core_search_target(c(settings, shape, search)), ncol = shape$components)
  rownames(table) <- mar_fields(shape$order, shape$seasonal_order)
  rows <- function(pattern) {
    matrix_columns(unname(table[grepl(pattern, rownames(table)), , drop = FALSE]))
  }
  list(
    weights = table["weight", ], ar = rows("^ar"), constants = table["constant", ],
    sd = table["sd", ],
    sar = rows("^sar"), d = table["d", ], seasonal_d = table["seasonal_d", ],
    periods = table["period", ],
    garch = rows("alpha|beta")
  )
}

# Draws ever more series, until `count` are near enough or there have been 1,000 for each.
nearest_series <- function(model, settings, n, target, count, tolerance) {
  kept <- list(series = list(), features = NULL)
  drawn <- totals <- 0
  while (drawn < 1000 * count) {
    size <- min(max(30, drawn), 1 + 1e7 %/% n)
    fresh <- matrix_columns(matrix(run_mar(model, n, size, 100)$values, n))
    features <- feature_matrix(fresh, settings)
    drawn <- drawn + size
    totals <- totals + colSums(features)
    features <- rbind(kept$features, features)
    distance <- sqrt(colSums((t(features) - target)^2))
    distance[is.na(distance)] <- Inf
    best <- utils::head(order(distance), count)
    kept <- list(
      series = c(kept$series, fresh)[best], features = features[best, , drop = FALSE],
      distance = distance[best]
    )
    if (sum(distance <= tolerance) >= count) break
  }
  c(kept, list(typical = totals / drawn))
}
