# The rules beside their floor: the time to copy their input and to allocate their output.
options(posl.threads = 1)
rules <- list(MLpol = rule_mlpol(), BOA = rule_boa(), `Fixed EWA` = rule_ewa(0.1))
bounds <- c(MLpol = 2, BOA = 4, `Fixed EWA` = 4)

for (size in list(c(1e6, 10), c(1e5, 100))) {
  data <- simulate_experts(size[1], size[2])
  floor <- function() list(data$x + 0, data$y + 0, numeric(length(data$x)), numeric(size[1]))
  runs <- lapply(rules, function(rule) function() mixture(data$y, data$x, rule))
  times <- do.call(in_turns, c(runs, floor = floor))
  for (name in names(rules)) {
    record(paste0(name, ", ", shape(size)), times[[name]], "Floor", times[["floor"]], at_most = bounds[[name]])
  }
}

# A weight of 0 in every 50th row of each series keeps them out of lockstep.
for (experts in c(3, 10)) {
  data <- simulate_experts(1e6, experts)
  id <- rep(1:1000, each = 1000)
  run <- function(weights) function() mixture(data$y, data$x, "BOA", id = id, weights = weights)
  times <- in_turns(run(rep(1, 1e6)), run(1 * (1:1e6 %% 50 > 0)), times = 5)
  task <- sprintf("BOA, 1,000 series of 1,000 x %d", experts)
  record(task, times[1], "Without lanes across series", times[2], at_least = NA)
}
