# What the simulators share.

max_simulated <- 2e9
max_burn_in <- 1e6

check_size <- function(n, series, arg = "n") {
  n <- check_count(n, arg)
  check_limit(n * series, max_simulated, "The number of values to simulate")
  n
}

check_coefficients <- function(x, arg, stationary) {
  if (!is.null(x) && (!is.numeric(x) || !all(is.finite(x)))) stop_argument(arg, "finite numbers", x)
  check_limit(length(x), 1000, sprintf("The length of `%s`", arg))
  x <- as.double(x)
  if (stationary && least_root(x) <= 1 + 1e-8) {
    stop_posl(
      "argument",
      sprintf(
        "`%s` is not stationary: (%s) has a root of size %.4g, which must be above 1.", arg,
        enumerate(x), least_root(x)
      ),
      "Shrink the coefficients, or ask for differences instead of a unit root.",
      argument = arg
    )
  }
  x
}

least_root <- function(ar) min(Mod(polyroot(c(1, -ar))), Inf)

# The steps in which an autoregression's start fades to a quarter of a per cent.
forgetting_time <- function(root) min(ceiling(6 / log(root)), max_burn_in)

# A column of stationary autoregressive coefficients for each of `count`.
random_coefficients <- function(order, count) {
  coefficients <- matrix(0, 0, count)
  for (k in seq_len(order)) {
    partial <- stats::runif(count, -0.9, 0.9)
    reversed <- coefficients[rev(seq_len(k - 1)), , drop = FALSE]
    coefficients <- rbind(
      coefficients - rep(partial, each = k - 1) * reversed, partial,
      deparse.level = 0
    )
  }
  coefficients
}

# A matrix with a column for each element of a list, padded with zeros.
padded_columns <- function(x, size = max(lengths(x))) {
  matrix(unlist(lapply(x, function(own) c(own, numeric(size - length(own))))), size, length(x))
}

# For the core's own generator.
draw_seed <- function() sum(floor(stats::runif(2) * 2^26) * c(2^26, 1))

as_series <- function(values, n, period) {
  if (length(values) > n) dim(values) <- c(n, length(values) / n)
  stats::ts(values, frequency = period)
}
