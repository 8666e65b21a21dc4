# The simulators beside arima.sim() and gratis. Usage: Rscript inst/bench/simulate.R
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine(c("gratis", "tsfeatures"))

report <- function(what, ours, theirs) {
  cat(
    sprintf(
      "%s: %.1f ms against %.0f ms, %.1f times faster\n", what, 1000 * ours, 1000 * theirs,
      theirs / ours
    )
  )
}
ar <- c(0.6, 0.4, 0.1, -0.1, -0.05)
ma <- c(-0.5, -0.3, -0.1, 0.2, 0.5)
for (model in list(list(ar = ar), list(ma = ma), list(ar = 0.7, ma = 0.3))) {
  report(
    sprintf("1,000 x 540, ARMA(%d, %d)", length(model$ar), length(model$ma)),
    seconds(function() do.call(sim_arima, c(540, model, series = 1000))),
    seconds(function() replicate(1000, arima.sim(model, 540)))
  )
}

if (suppressMessages(requireNamespace("gratis", quietly = TRUE))) {
  phi <- cbind(c(0.6, 0.3), c(-0.4, 0.2), c(0.9, -0.3))
  weights <- c(0.5, 0.3, 0.2)
  given <- gratis::mar_model(phi = phi, d = 0, constants = 1:3, sigmas = 1:3, weights = weights)
  report(
    "1,000 x 540, a given mixture",
    seconds(function() sim_mar(540, weights, phi, 1:3, sqrt(1:3), series = 1000)),
    seconds(function() replicate(1000, simulate(given, 540)), 3)
  )
  report(
    "1,000 x 540, random mixtures", seconds(function() sim_mar(540, d = NULL, series = 1000)),
    seconds(function() replicate(1000, simulate(gratis::mar_model(k = 3), 540)), 3)
  )

  cat("\nSearches for series of 540 values, with each package's defaults\n")
  features <- function(x) {
    c(tsfeatures::entropy(x), tsfeatures::stl_features(x)["trend"], tsfeatures::stability(x))
  }
  targets <- list(c(0.7, 0.05, 0.1), c(0.5, 0.9, 0.9), c(0.85, 0.3, 0.4))
  for (values in targets) {
    target <- stats::setNames(values, c("entropy", "trend", "stability"))
    search <- function(run) {
      set.seed(1)
      time <- system.time(x <- suppressWarnings(run()))[["elapsed"]]
      c(time, sqrt(sum((features(ts(c(x))) - target)^2)))
    }
    ours <- search(function() sim_target(540, target)$series)
    theirs <- search(
      function() gratis::simulate_target(540, feature_function = features, target = target)
    )
    report(
      sprintf("%s: distance %.3f against %.3f", toString(values), ours[2], theirs[2]), ours[1],
      theirs[1]
    )
  }
}
