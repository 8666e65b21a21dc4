# How often compare_risk() rejects at the 5% level when two forecasters are equally good, and their
# errors depend on each other. Usage: Rscript inst/bench/null.R [runs]
library(posl)
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])

autoregressive <- function(n, slope) c(utils::tail(stats::filter(rnorm(n + 50), slope, "r"), n))

overlapping <- function(noise, horizon) c(stats::na.omit(stats::filter(noise, rep(1, horizon))))

panel_errors <- function(subjects, times, slope) {
  c(replicate(subjects, exp(rnorm(1, sd = 0.3)) * autoregressive(times, slope)))
}

# `errors()` gives one forecaster's errors, subject after subject.
rejections <- function(case, errors, subjects = 1, horizon = 1) {
  set.seed(1)
  p <- replicate(runs, {
    both <- replicate(2, errors())
    id <- if (subjects > 1) rep(seq_len(subjects), each = nrow(both) / subjects)
    alone <- function(k) {
      mixture(0 * both[, k], both[, k, drop = FALSE], rule_average(), id = id, delay = horizon - 1)
    }
    peer <- if (subjects == 1 && requireNamespace("forecast", quietly = TRUE)) {
      suppressWarnings(forecast::dm.test(both[, 1], both[, 2], h = horizon)$p.value)
    }
    plain <- stats::t.test(both[, 1]^2, both[, 2]^2, paired = TRUE)$p.value
    c(compare_risk(alone(1), alone(2))$p_value, c(peer, NA)[1], plain)
  })
  percent <- 100 * rowMeans(p < 0.05)
  data.frame(case, compare_risk = percent[1], dm_test = percent[2], t_test = percent[3])
}

print(row.names = FALSE, rbind(
  rejections("One series of 1,000, independent", function() rnorm(1000)),
  rejections("One series of 1,000, AR(1) of 0.5", function() autoregressive(1000, 0.5)),
  rejections("One series of 1,000, AR(1) of 0.9", function() autoregressive(1000, 0.9)),
  rejections("One series of 100, AR(1) of 0.5", function() autoregressive(100, 0.5)),
  rejections("100 series of 8, AR(1) of 0.8", function() panel_errors(100, 8, 0.8), 100),
  rejections("One series of 500, horizon 6", function() overlapping(rnorm(505), 6), 1, 6),
  rejections(
    "The same with AR(1) of 0.7", function() overlapping(autoregressive(505, 0.7), 6), 1, 6
  ),
  rejections(
    "40 series of 20, horizon 6", function() c(replicate(40, overlapping(rnorm(25), 6))), 40, 6
  )
))
