# mixture() beside opera 1.2.0, on one thread.
options(posl.threads = 1)

race <- function(data, model, parameters = list(), use_cpp = FALSE) {
  calls <- if (use_cpp) 1 else 10
  ours <- seconds(function() mixture(data$y, data$x, model, parameters = parameters), calls = calls)
  theirs <- seconds(budget = 2, function() {
    suppressWarnings(
      opera::mixture(data$y, data$x, model, parameters = parameters, use_cpp = use_cpp)
    )
  })
  record(
    paste0(if (length(parameters) > 0) "Fixed ", model, ", ", shape(dim(data$x))), ours,
    if (use_cpp) "opera's C++" else "opera's default", theirs,
    at_least = if (use_cpp) 10 else 200
  )
}

if (has_peer("opera")) {
  data <- simulate_experts(1e4, 10)
  models <- c("MLpol", "BOA", "MLprod", "MLewa", "OGD", "EWA", "FS", "Ridge", "FTRL")
  for (model in models) race(data, model)
  fixed <- list(EWA = list(eta = 0.1), FS = list(eta = 0.1, alpha = 0.01), Ridge = list(lambda = 1))
  for (model in names(fixed)) race(data, model, fixed[[model]])
  for (size in list(c(1e5, 100), c(1e6, 10))) {
    data <- simulate_experts(size[1], size[2])
    for (model in c("MLpol", "BOA", "MLprod")) race(data, model, use_cpp = TRUE)
  }

  one_row <- function(make, rows) {
    mix <- make(data$y[seq_len(rows)], data$x[seq_len(rows), ], "MLpol")
    row <- data$x[1, ]
    function() predict(mix, row, 10)
  }
  times <- in_turns(
    one_row(mixture, 1e6), one_row(mixture, 100), one_row(opera::mixture, 100),
    calls = 300,
    times = 5
  )
  record("One row after a million", times[1], "posl, after 100", times[2], at_most = 2)
  record("One row after a million", times[1], "opera, after 100", times[3], at_most = 1)
}
