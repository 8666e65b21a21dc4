# The simulators beside arima.sim() and gratis, for series of 540 values.
models <- list(
  `AR(5)` = list(ar = c(0.6, 0.4, 0.1, -0.1, -0.05)),
  `MA(5)` = list(ma = c(-0.5, -0.3, -0.1, 0.2, 0.5))
)
for (name in names(models)) {
  times <- in_turns(
    function() do.call(sim_arima, c(540, models[[name]], series = 1000)),
    function() replicate(1000, arima.sim(models[[name]], 540))
  )
  record(paste("1,000 series,", name), times[1], "arima.sim()", times[2], at_least = 5)
}

if (has_peer("gratis")) {
  phi <- cbind(c(0.6, 0.3), c(-0.4, 0.2), c(0.9, -0.3))
  weights <- c(0.5, 0.3, 0.2)
  given <- gratis::mar_model(phi = phi, d = 0, constants = 1:3, sigmas = 1:3, weights = weights)
  record(
    "1,000 series, a given mixture",
    seconds(function() sim_mar(540, weights, phi, 1:3, sqrt(1:3), series = 1000)),
    "gratis", seconds(function() replicate(1000, simulate(given, 540))),
    at_least = 50
  )

  features <- function(x) {
    c(tsfeatures::entropy(x), tsfeatures::stl_features(x)["trend"], tsfeatures::stability(x))
  }
  # gratis stops at a series that has no features, so such a one is called far off.
  measurable <- function(x) {
    values <- if (all(is.finite(x)) && isTRUE(sd(x) > 0)) try(features(x), silent = TRUE)
    if (is.numeric(values) && all(is.finite(values))) values else rep(10, 3)
  }
  for (values in list(c(0.7, 0.05, 0.1), c(0.5, 0.9, 0.9))) {
    target <- setNames(values, c("entropy", "trend", "stability"))
    search <- function(run) {
      apply(MARGIN = 1, FUN = median, vapply(1:3, function(seed) {
        set.seed(seed)
        time <- system.time(x <- suppressWarnings(run()))[["elapsed"]]
        c(time, sqrt(sum((features(ts(c(x))) - target)^2)))
      }, numeric(2)))
    }
    ours <- search(function() sim_target(540, target, tolerance = 0.05)$series)
    theirs <- search(
      function() gratis::simulate_target(540, feature_function = measurable, target = target)
    )
    record(
      paste("Search for", toString(paste(names(target), values))), ours[1], "gratis", theirs[1],
      at_least = 20
    )
    record("Its distance from the target", ours[2], "gratis", theirs[2], at_most = 1, unit = "")
  }
}
