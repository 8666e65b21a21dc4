# lrn_smooth() the slow way, for a series without gaps and one whole period.

# The seasonal effect that is known for `slot` after the outcomes `y`, computed afresh.
slow_effect <- function(y, slot, period, rate, multiplicative) {
  n <- length(y)
  if (n < period) {
    return(0)
  }
  taps <- if (period %% 2 == 0) c(0.5, rep(1, period - 1), 0.5) else rep(1, period)
  half <- period %/% 2
  ends <- seq_len(n)[-seq_len(period)]
  at <- c(rev(seq_len(period)), ends - half)
  centre <- c(
    rep(mean(y[seq_len(period)]), period),
    vapply(ends, function(end) sum(taps * y[(end - 2 * half):end]) / period, 0)
  )
  values <- if (multiplicative) y[at] / centre - 1 else y[at] - centre
  effects <- counts <- numeric(period)
  noise <- 0
  for (i in seq_along(at)) {
    p <- at[i] %% period + 1
    error <- values[i] - effects[p]
    if (i > period) {
      noise <- noise + max(1 / (i - period), 0.02) * (error^2 / (1 + 1 / counts[p]) - noise)
    }
    counts[p] <- counts[p] + 1
    effects[p] <- effects[p] + max(1 / counts[p], rate) * error
  }
  p <- slot %% period + 1
  effects[p] / (1 + 0.7 * noise / min(counts[p], 2 / rate - 1) / mean(effects^2))
}

# The one-step forecasts of all outcomes but the first, and then those of `h` more steps.
slow_smooth <- function(y, period, h) {
  seasons <- rbind(NA, expand.grid(gamma = c(0, 0.25, 0.5), times = c(FALSE, TRUE)))
  if (period == 1) seasons <- seasons[1, ]
  grid <- expand.grid(
    alpha = c(0.05, 0.15, 0.3, 0.5, 0.75, 1), kind = 1:6, season = seq_len(nrow(seasons))
  )
  beta <- c(0, 0.02, 0.15, 0.02, 0.15, 0)[grid$kind]
  phi <- c(0, 0.85, 0.85, 1, 1, 1)[grid$kind]
  times <- seasons$times[grid$season] %in% TRUE
  effect <- function(n, slot) {
    of_season <- function(i) {
      slow_effect(y[seq_len(n)], slot, period, seasons$gamma[i], seasons$times[i])
    }
    c(0, vapply(seq_len(nrow(seasons))[-1], of_season, 0))[grid$season]
  }
  each <- function(state, n, slot) {
    steps <- slot - state$n
    reach <- ifelse(phi == 1, min(steps, 10 * (n - 1)), phi * (1 - phi^steps) / (1 - phi))
    base <- state$level + reach * state$trend
    ifelse(times, base * (1 + effect(n, slot)), base + effect(n, slot))
  }
  stretch <- function(n) max(period, min(n / 10, 12))
  fade <- 1 - 1 / if (period == 1) 100 else 6 * period
  now <- origin <- list(level = y[1], trend = 0, n = 1)
  near <- far <- scored <- unit <- 0
  blend <- function(slot) {
    share <- 0.4 * (slot - now$n - 1) / (slot - now$n - 1 + stretch(now$n) / 2)
    loss <- (1 - share) * near + share * far + 1e-9
    weight <- (min(loss) / loss)^ceiling(min(2 * scored, 30)) * ifelse(grid$season == 1, 2, 1)
    stats::weighted.mean(each(now, now$n, slot), weight)
  }
  made <- numeric()
  for (n in seq_along(y)[-1]) {
    made[n - 1] <- blend(n)
    errors <- abs(y[n] - each(now, n - 1, n))
    unit <- unit + max(0.2, 1 / (scored + 1)) * (mean(errors) - unit)
    scored <- fade * scored + 1
    near <- fade * near + errors / unit
    far <- fade * far + abs(y[n] - each(origin, n - 1, n)) / unit
    expected <- now$level + phi * now$trend
    plain <- ifelse(times, y[n] / (1 + effect(n, n)), y[n] - effect(n, n))
    change <- pmax(grid$alpha, 1 / n) * (plain - expected)
    trend <- phi * now$trend + pmax(beta, 1 / (n - 1 + 2 * (grid$kind < 5))) * change
    now <- list(level = expected + change, trend = trend, n = n)
    if (n - origin$n >= stretch(n)) origin <- now
  }
  c(made, vapply(length(y) + seq_len(h), blend, 0))
}
