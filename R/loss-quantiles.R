# What several quantiles in one loss need.

# `$` would first look for a method, and every stage asks this on every call.
quantile_count <- function(loss) max(1L, length(.subset2(loss, "tau")))

is_kinked <- function(loss) loss$name %in% c("pinball", "absolute", "percentage")

# The quantiles that learners should forecast, or NULL for the mean.
wanted_quantiles <- function(loss) loss$tau %||% if (is_kinked(loss)) 0.5

# A loss for each quantile.
quantile_losses <- function(loss) {
  if (quantile_count(loss) == 1) {
    return(list(loss))
  }
  lapply(loss$tau, function(tau) {
    loss$tau <- loss$parameters[["tau"]] <- tau
    loss
  })
}

quantile_names <- function(loss) if (quantile_count(loss) > 1) paste0("q", loss$tau)

# `forecasts` has a column for each quantile.
uncross <- function(forecasts, loss, threads = 1) {
  if (quantile_count(loss) > 1 && loss$sort) {
    core_sort_rows(forecasts, order(loss$tau), threads)
  } else {
    forecasts
  }
}

central_quantile <- function(loss) which.min(abs((loss$tau %||% 0.5) - 0.5))

# The place of the quantile that the user chose, or of the most central.
chosen_quantile <- function(loss, tau) {
  if (is.null(tau)) {
    return(central_quantile(loss))
  }
  at <- which(abs(loss$tau - check_number(tau, "tau")) < 1e-9)
  if (length(at) != 1) stop_argument("tau", "one of the loss's quantiles", tau)
  at
}
