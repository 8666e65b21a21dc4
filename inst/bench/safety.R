# The defaults on panels of mixed sizes, with wild values, and of many kinds, judged subject by
# subject.
# Usage: Rscript inst/bench/safety.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
source(system.file("bench", "kinds.R", package = "posl"))
folder <- data_folder()
describe_machine()
options(width = 120)
quietly <- function(code) suppressWarnings(code, classes = "posl_warning_trouble")
show <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(round(table, 3))
}

# Each is the median subject's loss over the last value's, in the worst of three seeds.
sweep_kind <- function(kind) {
  runs <- sapply(1:3, function(seed) {
    set.seed(seed)
    data <- simulate_kind(kind)
    unlist(lapply(list(cold = NULL, history = simulate_kind(kind, first_id = 100)), function(past) {
      tau <- c(0.1, 0.5, 0.9)
      quantiles <- fitted(fit_kind(data, history = past, loss = loss_pinball(tau)))
      pinball <- sapply(1:3, function(q) {
        median(relative_losses(quantiles[, q], data, loss = loss_pinball(tau[q])))
      })
      c(
        square = median(relative_losses(fitted(fit_kind(data, history = past)), data)),
        pinball = max(pinball)
      )
    }))
  })
  set.seed(1)
  sizes <- size_effect(simulate_kind(kind, subjects = 200, times = 100))
  c(apply(runs, 1, max), resized = quantile(sizes[is.finite(sizes)], c(0.5, 0.99)))
}
kinds <- t(sapply(names(panel_kinds), sweep_kind))
show("Simulated kinds: loss over the last value's, and MSE when resized over that when not", kinds)
show("The worst kind", apply(kinds[, 1:4], 2, max))

icu <- read_icu(folder)
icu <- transform(icu[order(icu$id, icu$minute), ], y = map, time = minute)
set.seed(1)
sizes <- size_effect(
  icu, function(data) quietly(fit_icu(transform(data, map = y))),
  streamed = icu$id %% 5 == 0
)
show("ICU task: MSE when resized over that when not", quantile(sizes, c(0.5, 0.99)))

cases <- expand.grid(
  at = c(1, 2, 3, 5, 8, 15, 40), factor = c(100, 10000), column = c("y", "x"), seed = 1:2,
  kind = c("covariate", "centred", "mixed_sizes", "walk", "counts", "own_dynamics"),
  stringsAsFactors = FALSE
)
effects <- do.call(rbind, .mapply(function(at, factor, column, seed, kind) {
  set.seed(seed)
  wild_effect(simulate_kind(kind, 20), column, at, factor, formula = y ~ lags(y, 1:2) + x)
}, cases, NULL))
worst <- apply(effects, 2, function(effect) tapply(effect, cases$at, max))
show("One wild value: the worst MSE over the clean one, by the value's row", worst)

flu <- readRDS(file.path(folder, "flu_outcomes.rds"))
flu <- flu[order(flu$location, flu$target_end_date, flu$as_of), ]
flu <- flu[!duplicated(flu[c("location", "target_end_date")], fromLast = TRUE), ]
flu <- with(flu, data.frame(id = location, time = target_end_date, y = observation))
flu <- flu[flu$time >= "2022-08-01" & !is.na(flu$y), ]
flu$time <- as.double(flu$time)
forecasts <- fitted(fit_kind(flu, formula = y ~ lags(y, 1:3)))
errors <- relative_losses(forecasts, flu, loss = loss_absolute())
show("Flu: MAE over the last value's", c(median = median(errors), worst = max(errors)))

hepatitis <- with(read_hepatitis(folder), data.frame(id = state, time, y = incidence_per_capita))
bias <- function(data, formula, guard) {
  forecasts <- fitted(fit_kind(data, formula = formula, guard = guard))
  later <- after_first(data$id, data$time)
  ratios <- rowsum(forecasts[later], data$id[later]) / rowsum(data$y[later], data$id[later])
  c(total = sum(forecasts[later]) / sum(data$y[later]), quantile(ratios, c(0, 0.5)))
}
show("Mean forecast over mean outcome: in total, and by subject", rbind(
  flu = bias(flu, y ~ lags(y, 1:3), TRUE), `flu, no guard` = bias(flu, y ~ lags(y, 1:3), FALSE),
  hepatitis = bias(hepatitis, y ~ lags(y, 1:4), TRUE),
  `hepatitis, no guard` = bias(hepatitis, y ~ lags(y, 1:4), FALSE)
))
