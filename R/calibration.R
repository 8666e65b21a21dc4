# Thresholds from past scores, for intervals and for making quantiles of a mean.

calibrator_spec <- function(name, chances, window, strength = 200, gamma = NULL, least = 0) {
  list(
    name = name, parameters = c(window = window, strength = strength, least = least),
    vectors = list(chances = chances, gamma = gamma)
  )
}
