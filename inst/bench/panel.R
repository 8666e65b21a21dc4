# Time and memory of the default posl() on the ICU task, beside one lm() of the same lags on all
# rows. Usage: Rscript inst/bench/panel.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
icu <- read_icu(data_folder())
describe_machine()

fit <- fit_icu(icu)
cat(sprintf("Peak memory of the process, data included: %.0f MB\n", peak_megabytes()))

icu <- icu[order(icu$id, icu$minute), ]
for (k in 1:3) icu[[paste0("lag", k)]] <- lag_within(icu$map, icu$id, k)
regression <- seconds(function() lm(map ~ lag1 + lag2 + lag3 + age, icu))
cat(sprintf("lm() on %d rows: %.3f s\n", nrow(icu), regression))
for (threads in 1:2) {
  ours <- seconds(function() fit_icu(icu, control = posl_control(threads)))
  cat(sprintf("posl(), %d thread(s): %.3f s, %.1f times lm()\n", threads, ours, ours / regression))
}

# Promise: an update costs what is new, however long the stream has been.
set.seed(1)
for (rows in c(1e2, 1e6)) {
  fit <- posl(y ~ lags(y, 1:3), data.frame(y = rnorm(rows)))
  row <- data.frame(y = 0)
  cost <- seconds(function() update(fit, row), calls = 100)
  cat(sprintf("One-row update() after %.0f rows: %.2f ms\n", rows, 1000 * cost))
}
