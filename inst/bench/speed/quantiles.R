# Exact quantile weights and many-quantile BOA. profoc 1.1.1 is its last release for R 4.2.
exact <- function(data, tau, ...) {
  mixture(data$y, data$x, rule_convex(), loss_pinball(tau), threads = 1, ...)
}

# `simulate(rows)` gives the data.
tenfold <- function(task, simulate, ...) {
  settings <- list(...)
  runs <- lapply(lapply(c(1e5, 1e4), simulate), function(data) {
    force(data)
    function() do.call(exact, c(list(data), settings))
  })
  times <- do.call(in_turns, c(runs, times = 3))
  record(paste0(task, ", 100,000 rows"), times[1], "posl, 10,000 rows", times[2], at_most = 25)
}

counts_with_zeros <- function(rows) {
  set.seed(1)
  level <- rgamma(rows, 1)
  y <- rpois(rows, level) * (runif(rows) < 0.4)
  list(y = y, x = cbind(0, c(0, y[-rows]), round(level), 0.4 * level, rpois(rows, level)))
}

# The last expert takes the weight that the others leave.
refit_each_step <- function(data, tau) {
  free <- ncol(data$x) - 1
  design <- data$x[, seq_len(free)] - data$x[, free + 1]
  target <- data$y - data$x[, free + 1]
  for (t in seq(free + 2, length(target))) {
    quantreg::rq.fit.fnc(
      design[1:t, ], target[1:t], rbind(diag(free), -1), c(numeric(free), -1), tau
    )
  }
}

for (tau in c(0.5, 0.9)) {
  data <- simulate_experts(1000, 5)
  task <- sprintf("Exact weights at %s, 1,000 x 5", tau)
  ours <- seconds(function() exact(data, tau), calls = 20)
  if (has_peer("quantreg")) {
    theirs <- seconds(function() refit_each_step(data, tau), 5)
    record(task, ours, "rq.fit.fnc() at each step", theirs, at_least = 200)
  }
  if (has_peer("opera")) {
    loss <- list(name = "pinball", tau = tau)
    theirs <- seconds(function() opera::mixture(data$y, data$x, "BOA", loss))
    record(task, ours, "opera's BOA", theirs, at_least = 1)
  }
  tenfold(sprintf("Exact weights at %s, 10 experts", tau), function(n) simulate_experts(n, 10), tau)
}

tenfold("Exact weights at 0.9, counts with zeros", counts_with_zeros, 0.9)
decays <- list(decay_exponential(100), decay_exponential(2000), decay_window(1000))
for (decay in decays) {
  task <- paste("Exact weights under", decay$label)
  tenfold(task, function(rows) simulate_experts(rows, 5), 0.5, decay = decay)
}

if (has_peer("profoc")) {
  data <- simulate_experts(2000, 10)
  tau <- 1:99 / 100
  experts <- aperm(outer(data$x, qnorm(tau), "+"), c(1, 3, 2))
  ours <- seconds(function() mixture(data$y, experts, "BOA", loss_pinball(tau), threads = 1), 15)
  theirs <- seconds(
    function() profoc::online(matrix(data$y), experts, tau, method = "boa", trace = FALSE)
  )
  record("BOA, 2,000 x 99 quantiles x 10", ours, "profoc", theirs, at_least = 30)
}
