# Simulated panels of many kinds, and the measures that judge a fit subject by subject. safety.R
# and the tests of promises 10 to 12 source this file.

ar_noise <- function(n, ar = 0.7, draw = stats::rnorm) {
  as.numeric(stats::filter(draw(n + 30), ar, "recursive"))[-(1:30)]
}

steps_at <- function(n, count, size) {
  cumsum(replace(numeric(n), sample(5:n, count), size * sample(c(-1, 1), count, replace = TRUE)))
}

# Each gives one subject's outcomes at the times 1 to `n`. Some use its covariate `x`.
panel_kinds <- list(
  noise = function(n, x) stats::rnorm(n, 50, 5),
  centred = function(n, x) ar_noise(n),
  levels = function(n, x) stats::rnorm(1, 100, 20) + ar_noise(n),
  own_dynamics = function(n, x) stats::rnorm(1, 50, 5) + ar_noise(n, stats::runif(1, -0.6, 0.95)),
  covariate = function(n, x) stats::rnorm(1, 50, 5) + x + ar_noise(n),
  rare_effect = function(n, x) stats::rnorm(1, 100, 5) + 50 * (x > 2) + stats::rnorm(n),
  negative = function(n, x) -1000 + 10 * ar_noise(n),
  walk = function(n, x) cumsum(stats::rnorm(n)),
  drift = function(n, x) 100 + cumsum(stats::rnorm(n, stats::rnorm(1, 0, 0.5))),
  trend = function(n, x) 200 + stats::rnorm(1) * seq_len(n) + stats::rnorm(n),
  smooth = function(n, x) cumsum(cumsum(stats::rnorm(n))),
  prices = function(n, x) 10^stats::runif(1, 0, 3) * exp(cumsum(stats::rnorm(n, 0, 0.03))),
  growth = function(n, x) {
    stats::runif(1, 1, 10) * exp(cumsum(stats::rnorm(n, log(1000) / n, 0.03)))
  },
  decline = function(n, x) 1e4 * exp(cumsum(stats::rnorm(n, -log(1000) / n, 0.05))),
  season = function(n, x) 20 + 5 * sinpi((seq_len(n) + sample(12, 1)) / 6) + stats::rnorm(n),
  counts = function(n, x) stats::rpois(n, 10^stats::runif(1, 0, 3) * exp(0.2 * ar_noise(n, 0.9))),
  outbreaks = function(n, x) {
    peak <- stats::runif(1, 0.3, 0.7) * n
    stats::rpois(n, 1 + 10^stats::runif(1, 1, 4) * exp(-((seq_len(n) - peak) / 6)^2))
  },
  zeros = function(n, x) stats::rbinom(n, 1, 0.15) * stats::rgamma(n, 2, 0.1),
  dying_out = function(n, x) stats::rpois(n, 20 * pmax(0, 1 - 1.5 * seq_len(n) / n)),
  events = function(n, x) 1 * (ar_noise(n, 0.8) + x > 2),
  settings = function(n, x) 100 + steps_at(n, 4, 10),
  shifts = function(n, x) 100 + stats::rnorm(n) + steps_at(n, 2, 8),
  large_shifts = function(n, x) 1000 + ar_noise(n) + steps_at(n, 2, 60),
  common_shift = function(n, x) 100 + ar_noise(n) + 50 * (seq_len(n) > n / 2),
  new_units = function(n, x) (10 + ar_noise(n)) * 1000^(seq_len(n) > sample(10:n, 1) - 3),
  heavy_tails = function(n, x) 100 + ar_noise(n, draw = function(n) stats::rt(n, 2)),
  heavy_walk = function(n, x) cumsum(stats::rcauchy(n)),
  spikes = function(n, x) stats::rlnorm(n, 0, 1.5),
  volatility = function(n, x) cumsum(stats::rnorm(n) * exp(0.4 * ar_noise(n, 0.95))),
  mixed_sizes = function(n, x) 10^stats::runif(1, -3, 6) * (1 + 0.1 * ar_noise(n)),
  mixed_walks = function(n, x) 10^stats::runif(1, -3, 6) * cumsum(stats::rnorm(n))
)

# In order of subject, then time.
simulate_kind <- function(kind, subjects = 30, times = 80, first_id = 1) {
  do.call(rbind, lapply(first_id - 1 + seq_len(subjects), function(id) {
    x <- stats::rnorm(times)
    data.frame(id, time = seq_len(times), x, y = panel_kinds[[kind]](times, x))
  }))
}

fit_kind <- function(data, ..., formula = y ~ lags(y, 1:2) + x + I(x > 2)) {
  suppressWarnings(posl::posl(formula, data, "id", "time", ...), classes = "posl_warning_trouble")
}

# Each subject's mean loss in its rows from `from` on. The rows are in time order within a subject.
subject_losses <- function(forecast, data, from = 2, loss = posl::loss_square()) {
  scored <- stats::ave(data$time, data$id, FUN = seq_along) >= from
  c(tapply(posl::loss(forecast, data$y, loss.type = loss)[scored], data$id[scored], mean))
}

last_values <- function(data) stats::ave(data$y, data$id, FUN = function(y) c(NA, y[-length(y)]))

# The same over the last value's.
relative_losses <- function(forecast, data, ...) {
  ratios <- subject_losses(forecast, data, ...) / subject_losses(last_values(data), data, ...)
  ratios[is.finite(ratios)]
}

# Each subject's squared error after its 10th row when it is multiplied by a factor of its own, over
# that when none is. `fit(data)` gives the fit, whose rows are those of `data` that are `streamed`.
size_effect <- function(data, fit = fit_kind, streamed = TRUE) {
  subject <- match(data$id, unique(data$id))
  factor <- 10^stats::runif(max(subject), -3, 6)[subject]
  resized <- stats::fitted(fit(replace(data, "y", list(data$y * factor)))) / factor[streamed]
  stream <- data[streamed, ]
  subject_losses(resized, stream, 11) / subject_losses(stats::fitted(fit(data)), stream, 11)
}

# The squared error of the other subjects, and of the one that has the wild value from ten rows
# later, each over that without it. The value is in `column`, at the first subject's row `at`.
wild_effect <- function(data, column, at, factor, ...) {
  wild <- data
  wild[[column]][at] <- factor * data[[column]][at]
  errors <- sapply(list(wild, data), function(d) (stats::fitted(fit_kind(d, ...)) - data$y)^2)
  own <- data$id == data$id[1]
  ratio <- function(rows) sum(errors[rows, 1]) / sum(errors[rows, 2])
  c(others = ratio(!own & data$time > at), own = ratio(own & data$time >= at + 10))
}
