# How far a mean loss could be off, when the rows' losses depend on each other.
#
# `x` has a column for each forecaster, with the weighted distance of each row's loss from the mean.
# Each function gives the `variance` of the columns' sums, and its degrees of freedom `df`.

# Subjects are taken as independent from this many on, counted as if they were of equal length.
least_clusters <- 10

# `rows` has each row's `series` and `time`, and the `horizon` over which forecasts overlap.
sum_variance <- function(x, rows) {
  if (is.null(rows$series)) {
    return(cluster_variance(x))
  }
  subject <- match(rows$series, rows$series)
  if (all(subject == 1)) {
    return(series_variance(x[order(rows$time), , drop = FALSE], rows$horizon))
  }
  sizes <- tabulate(subject)
  clusters <- sum(sizes)^2 / sum(sizes^2)
  by_time <- rowsum(x, rows$time)
  if (clusters < least_clusters && nrow(by_time) > clusters) {
    return(cosine_variance(by_time))
  }
  result <- cluster_variance(rowsum(x, subject), clusters)
  # Subjects that share their times may share their luck, as regions do in one epidemic.
  if (nrow(by_time) >= 20 && nrow(x) >= 2 * nrow(by_time)) {
    shared <- cosine_variance(by_time)
    larger <- which(shared$variance > stats::qf(0.95, shared$df, result$df) * result$variance)
    result <- Map(function(own, other) replace(own, larger, other[larger]), result, shared)
  }
  result
}

cluster_variance <- function(sums, count = nrow(sums)) {
  list(variance = colSums(sums^2) * count / (count - 1), df = rep(count - 1, ncol(sums)))
}

# The mean square of a few slow waves in the series (Lazarus, Lewis, Stock and Watson, 2018). It
# allows for any dependence that is short beside the series.
cosine_variance <- function(x) {
  n <- nrow(x)
  waves <- clamp(floor(0.4 * n^(2 / 3)), c(min(3, n - 1), 100))
  # Slow waves barely change over a short stretch.
  stretch <- ceiling(seq_len(n) * min(n, 4000) / n)
  middle <- (c(rowsum(seq_len(n), stretch)) / tabulate(stretch) - 0.5) / n
  sums <- crossprod(cos(pi * outer(middle, seq_len(waves))), rowsum(x, stretch))
  list(variance = 2 * colMeans(sums^2), df = rep(waves, ncol(x)))
}

# That of Diebold and Mariano, with the correction of Harvey, Leybourne and Newbold. It allows only
# for the overlap of forecasts, so it gives way where the losses show more dependence than that.
series_variance <- function(x, horizon) {
  n <- nrow(x)
  result <- cosine_variance(x)
  if (n < 4 * horizon) {
    return(result)
  }
  beyond <- 0.6^(seq_len(min(6, n - horizon)) - 1)
  correction <- (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
  for (j in which(colSums(x^2) > 0)) {
    sums <- n * c(stats::acf(
      x[, j], horizon - 1 + length(beyond), "covariance",
      plot = FALSE, demean = FALSE
    )$acf)
    overlap <- c(rev(sums[seq_len(horizon)][-1]), sums[seq_len(horizon)])
    # Bartlett's formula, for the weighted sum of the later autocovariances.
    spread <- sqrt(sum(stats::convolve(overlap, beyond, type = "open")^2) / n)
    excess <- sum(beyond * sums[-seq_len(horizon)]) / spread
    if (sum(overlap) > 0 && excess < 1.645 && excess > -3) {
      result$variance[j] <- sum(overlap) / correction
      result$df[j] <- n - 1
    }
  }
  result
}

# The weighted `mean` of each column of `losses`, over the `n` rows where it is not missing, with
# its `se` and that one's `df`.
mean_losses <- function(losses, weight, rows) {
  weights <- weight * !is.na(losses)
  losses[weights == 0] <- 0
  total <- colSums(weights)
  mean <- colSums(weights * losses) / total
  n <- colSums(weights > 0)
  result <- list(n = n, mean = replace(mean, n == 0, NA), se = NA * n, df = NA * n)
  usable <- which(n > 1 & is.finite(mean))
  if (length(usable) > 0) {
    x <- (weights * (losses - rep(mean, each = nrow(losses))))[, usable, drop = FALSE]
    # Squares of large losses would overflow.
    size <- pmax(apply(abs(x), 2, max), .Machine$double.xmin)
    spread <- sum_variance(x / rep(size, each = nrow(x)), rows)
    result$se[usable] <- size * sqrt(spread$variance) / total[usable]
    result$df[usable] <- spread$df
  }
  result
}

# The rows of a view that are scored, with the `losses` of the ensemble and of each candidate.
scored_losses <- function(view) {
  view <- take_rows(view, which(view$weight > 0))
  forecasts <- column_matrix(c(list(ensemble = view$forecast), view$candidates))
  c(view, list(losses = loss_matrix(view$loss, forecasts, view$y)))
}

# The standard error of each risk of view_totals().
view_errors <- function(view) {
  if (!any(view$weight > 0)) {
    return(rep(NA_real_, 1 + length(view$candidates)))
  }
  view <- scored_losses(view)
  unname(mean_losses(view$losses, view$weight, view)$se)
}

# The same for each `group`. If groups are `series`, their rows overlap by the horizon, and what
# dependence is left is taken to fade geometrically.
grouped_errors <- function(view, group, series) {
  by_time <- order(group, view$time)
  view <- take_rows(view, by_time)
  group <- group[by_time]
  errors <- lapply(c(list(view$forecast), view$candidates), function(forecast) {
    loss <- loss_values(view$loss, forecast, replace(view$y, view$weight == 0, NA))
    weight <- view$weight * !is.na(loss)
    loss[weight == 0] <- 0
    total <- function(x) c(rowsum(x, group))
    x <- weight * (loss - (total(weight * loss) / total(weight))[group])
    products <- function(lag) {
      later <- pmin(seq_along(x) + lag, length(x) + 1)
      total(x * c(x, 0)[later] * (c(group, 0)[later] == group))
    }
    variance <- squares <- products(0)
    if (series) {
      for (lag in seq_len(min(view$horizon, 50) - 1)) variance <- variance + 2 * products(lag)
      left <- clamp(products(view$horizon) / squares, c(0, 0.9))
      variance <- pmax(variance, squares) * (1 + 2 * replace(left, is.na(left), 0) / (1 - left))
    }
    n <- total(1 * (weight > 0))
    ifelse(n > 1, sqrt(replace(variance, squares == 0, 0) * n / pmax(n - 1, 1)) / total(weight), NA)
  })
  unlist(errors, use.names = FALSE)
}
