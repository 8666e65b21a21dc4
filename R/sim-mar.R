#' Simulate mixture autoregressions
#'
#' At each step, one of several autoregressions is drawn by its weight, and makes the next value.
#' Such series can be skewed, heavy-tailed and nonlinear. This is the generator of the package
#' gratis. Whatever is `NULL` is drawn anew for each series, so the defaults give a varied
#' collection.
#'
#' The arguments from `weights` to `periods` have a value for each component, or one for all. Each
#' component must be stationary before it is differenced. A mixture of such can still explode: that
#' is an error if `ar` is given, and otherwise the series is drawn again.
#'
#' @inheritParams sim_arima
#' @param weights `NULL`, or the components' probabilities, which sum to 1.
#' @param ar,sar `NULL`, or a list of each component's coefficients and of its seasonal ones. Random
#'   ones have up to three lags and one seasonal lag.
#' @param constants,sd `NULL`, or numbers: the intercepts, and the errors' standard deviations.
#' @param d,seasonal_d Whole numbers up to 2: the differences, and the seasonal ones. `NULL` draws 0
#'   or 1.
#' @param periods Whole numbers: the length of each component's season, or 1 for none.
#' @param garch `NULL` for errors of constant variance. Or `c(alpha, beta)`, or a list of those, for
#'   GARCH(1, 1) errors: a component's next variance is `sd^2`, plus `alpha` times the excess over
#'   that of the last squared error, plus `beta` times that of its last variance.
#' @param components A whole number, or `NULL` for as many as the other arguments have, or else 3.
#' @param burn_in A whole number of first values to drop.
#' @return A `ts`, with a column for each series if there are several. The attribute `"components"`
#'   is a matrix with a row for each component of each series.
#' @family simulators
#' @export
#' @examples
#' set.seed(1)
#' plot(sim_mar(200, weights = c(0.9, 0.1), ar = list(0.9, -0.5), constants = 0, sd = c(1, 5)))
#' plot(sim_mar(500, periods = c(7, 30), garch = c(0.2, 0.7), series = 4))
sim_mar <- function(n, weights = NULL, ar = NULL, constants = NULL, sd = NULL, ..., sar = NULL,
                    d = 0,
                    seasonal_d = 0, periods = 1, garch = NULL, components = NULL, burn_in = 100,
                    series = 1) {
  check_no_dots(...)
  series <- check_count(series, "series")
  n <- check_size(n, series)
  model <- check_mar(
    list(
      weights = weights, constants = constants, sd = sd, d = d, seasonal_d = seasonal_d,
      periods = periods, garch = garch %||% c(0, 0), ar = ar, sar = sar
    ),
    components
  )
  run <- run_mar(model, n, series, check_count(burn_in, "burn_in", min = 0, max = max_burn_in))
  structure(as_series(run$values, n, max(periods)), components = t(run$tables))
}

# Every part that is given gets an element for each of the `components`.
check_mar <- function(model, components) {
  each <- function(x, check, ...) if (!is.null(x)) lapply(x, check, ...)
  as_list <- function(x) if (is.matrix(x)) matrix_columns(x) else if (is.numeric(x)) list(x) else x
  checked <- list(
    weights = each(model$weights, check_number, "weights", min = 0, max = 1),
    constants = each(model$constants, check_number, "constants"),
    sd = each(model$sd, check_number, "sd", min = 0, open = "min"),
    d = each(model$d, check_count, "d", min = 0, max = 2),
    seasonal_d = each(model$seasonal_d, check_count, "seasonal_d", min = 0, max = 2),
    periods = lapply(model$periods %||% 1, check_count, "periods", max = max_look_back),
    garch = each(as_list(model$garch), check_garch),
    ar = each(as_list(model$ar), check_coefficients, "ar", stationary = TRUE),
    sar = each(as_list(model$sar), check_coefficients, "sar", stationary = TRUE)
  )
  checked <- checked[lengths(checked) > 0]
  several <- length(checked$weights) > 0 || length(checked$ar) > 0 || any(lengths(checked) > 1)
  k <- check_count(
    components %||% if (several) max(lengths(checked)) else 3, "components",
    max = 100
  )
  for (arg in names(checked)[!lengths(checked) %in% c(1, k)]) {
    stop_argument(arg, sprintf("of length 1, or %.0f like the components", k), model[[arg]])
  }
  checked <- lapply(checked, rep_len, k)
  total <- sum(unlist(checked$weights) %||% 1)
  if (abs(total - 1) > 1e-8) {
    stop_posl(
      "argument", sprintf("`weights` must be probabilities, but they sum to %g.", total),
      "Divide them by their sum.",
      argument = "weights"
    )
  }
  c(checked, components = k)
}

check_garch <- function(garch) {
  if (!is.numeric(garch) || length(garch) != 2 || !isTRUE(all(garch >= 0) && sum(garch) < 1)) {
    stop_argument("garch", "two numbers of at least 0 whose sum is below 1", garch)
  }
  garch
}

# A column for each component of each series, with the rows of src/core/simulate/mar.h.
mar_tables <- function(model, series) {
  count <- model$components * series
  given <- function(name, otherwise) {
    if (is.null(model[[name]])) {
      return(rbind(otherwise))
    }
    columns <- padded_columns(model[[name]])
    matrix(columns, nrow(columns), count)
  }
  coin <- function() stats::rbinom(count, 1, 0.5)
  periods <- given("periods")
  seasonal <- as.double(periods > 1)
  # Only the last lags can be dropped without losing stationarity, so each order is drawn whole.
  random_ar <- function() {
    order <- rep(sample.int(4, count, TRUE) - 1, each = 3)
    Reduce(
      `+`,
      lapply(1:3, function(p) {
        (order == p) * rbind(random_coefficients(p, count), matrix(0, 3 - p, count))
      })
    )
  }
  parts <- list(
    weight = given("weights", c(proportions(matrix(stats::runif(count), model$components), 2))),
    constant = given("constants", stats::runif(count, -3, 3)),
    sd = given("sd", stats::runif(count, 1, 3)),
    d = given("d", coin()), seasonal_d = seasonal * given("seasonal_d", coin()), period = periods,
    garch = given("garch"), ar = given("ar", random_ar()),
    sar = given("sar", random_coefficients(max(seasonal) * is.null(model$ar), count))
  )
  parts$sar <- parts$sar * rep(seasonal, each = nrow(parts$sar))
  tables <- do.call(rbind, parts)
  rownames(tables) <- mar_fields(nrow(parts$ar), nrow(parts$sar))
  tables
}

mar_fields <- function(order, seasonal_order) {
  c(
    "weight", "constant", "sd", "d", "seasonal_d", "period", "alpha", "beta",
    sprintf("ar%d", seq_len(order)), sprintf("sar%d", seq_len(seasonal_order))
  )
}

# The `values`, their `tables` and, if wanted, their `means`.
run_mar <- function(model, n, series, burn_in, with_means = FALSE) {
  tables <- mar_tables(model, series)
  settings <- list(
    n = n, burn_in = burn_in, seed = draw_seed(), components = model$components,
    order = sum(startsWith(rownames(tables), "ar")),
    seasonal_order = sum(startsWith(rownames(tables), "sar"))
  )
  run <- c(core_sim_mar(settings, tables, series, with_means), list(tables = tables))
  # Sums of steps grow with a power of the length, and explosions much faster.
  tame <- 1e3 * max(abs(tables[c("constant", "sd"), ])) * (n + burn_in)^max(
    1, colSums(tables[c("d", "seasonal_d"), , drop = FALSE])
  )
  wild <- which(run$largest > if (is.null(model$ar)) tame else largest_value)
  if (length(wild) == 0) {
    return(run)
  }
  if (!is.null(model$ar) || isTRUE(model$redraws > 50)) {
    stop_posl(
      "argument", "The mixture explodes, although each of its components is stationary.",
      "Shrink `ar`, or give fewer components differences.",
      argument = "ar"
    )
  }
  again <- run_mar(replace(model, "redraws", sum(model$redraws, 1)), n, length(wild), burn_in)
  places <- function(size) c(outer(seq_len(size), (wild - 1) * size, `+`))
  run$values[places(n)] <- again$values
  run$tables[, places(model$components)] <- again$tables
  run
}
