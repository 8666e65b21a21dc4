# mixture() beside opera's, on one thread, timing the whole call from R. Needs opera 1.2.0.
# Usage: Rscript inst/bench/opera.R
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine("opera")
options(posl.threads = 1, width = 120)

race <- function(data, model, parameters = list(), use_cpp = FALSE, times = 3, calls = 1) {
  ours <- seconds(function() mixture(data$y, data$x, model, parameters = parameters), calls = calls)
  theirs <- seconds(times = times, function() {
    suppressWarnings(
      opera::mixture(data$y, data$x, model, parameters = parameters, use_cpp = use_cpp)
    )
  })
  data.frame(
    size = paste(dim(data$x), collapse = " x "),
    rule = paste(model, if (length(parameters) > 0) "(fixed)" else ""),
    posl_ms = round(1000 * ours, 2), opera_ms = round(1000 * theirs), ratio = round(theirs / ours)
  )
}

cat("Against opera's C++ path\n")
for (size in list(c(1e6, 10), c(1e5, 100))) {
  data <- simulate_experts(size[1], size[2])
  rows <- lapply(c("MLpol", "BOA", "MLprod"), race, data = data, use_cpp = TRUE)
  print(do.call(rbind, rows), row.names = FALSE)
}

cat("\nAgainst opera's default path\n")
data <- simulate_experts(1e4, 10)
models <- c("MLpol", "BOA", "MLprod", "MLewa", "OGD", "EWA", "FS", "Ridge", "FTRL")
fixed <- list(EWA = list(eta = 0.1), FS = list(eta = 0.1, alpha = 0.01), Ridge = list(lambda = 1))
rows <- c(
  lapply(models, race, data = data, times = 1, calls = 10),
  Map(race, names(fixed), fixed, MoreArgs = list(data = data, calls = 10))
)
print(do.call(rbind, rows), row.names = FALSE)

cat("\nA one-row update, in ms\n")
data <- simulate_experts(1e6, 10)
row <- data$x[1, ]
update_cost <- function(make, model, rows) {
  mix <- make(data$y[seq_len(rows)], data$x[seq_len(rows), ], model)
  round(1000 * seconds(function() predict(mix, row, 10), calls = 500), 3)
}
rows <- lapply(c("MLpol", "BOA", "EWA", "FS", "Ridge"), function(model) {
  data.frame(
    rule = model, posl_100 = update_cost(mixture, model, 100),
    posl_1e6 = update_cost(mixture, model, 1e6), opera_100 = update_cost(opera::mixture, model, 100)
  )
})
print(do.call(rbind, rows), row.names = FALSE)
