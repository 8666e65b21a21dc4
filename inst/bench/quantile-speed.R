# The exact quantile weights and many-quantile BOA beside their peers. Needs quantreg, opera and
# profoc, of which 1.1.1 is the last release for R 4.2.
# Usage: Rscript inst/bench/quantile-speed.R
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine(c("opera", "quantreg", "profoc"))

report <- function(what, ours, theirs) {
  cat(
    sprintf(
      "%-46s %9.1f ms against %9.1f ms: %.1f times\n", what, 1e3 * ours, 1e3 * theirs, theirs / ours
    )
  )
}

exact <- function(data, tau) mixture(data$y, data$x, rule_convex(), loss_pinball(tau), threads = 1)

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
  cat("Exact weights at the quantile", tau, "on one thread\n")
  data <- simulate_experts(1000, 5)
  ours <- seconds(function() exact(data, tau), calls = 20)
  report(
    "1,000 x 5, rq.fit.fnc() at each step", ours, seconds(function() refit_each_step(data, tau), 3)
  )
  report("1,000 x 5, opera's default BOA", ours, seconds(function() {
    opera::mixture(data$y, data$x, "BOA", list(name = "pinball", tau = tau))
  }))
  costs <- vapply(c(1e4, 1e5), function(rows) {
    data <- simulate_experts(rows, 10)
    seconds(function() exact(data, tau), 5)
  }, 0)
  report("10,000 x 10 against 100,000 x 10", costs[1], costs[2])
}

cat("BOA on 2,000 rows x 99 quantiles x 10 experts\n")
data <- simulate_experts(2000, 10)
tau <- 1:99 / 100
experts <- aperm(outer(data$x, qnorm(tau), "+"), c(1, 3, 2))
peers <- c(
  `profoc's online()` = seconds(times = 3, function() {
    profoc::online(matrix(data$y), experts, tau, method = "boa", trace = FALSE)
  }),
  `opera's C++ path for each` = seconds(times = 3, function() {
    for (q in seq_along(tau)) {
      loss <- list(name = "pinball", tau = tau[q])
      opera::mixture(data$y, experts[, q, ], "BOA", loss, use_cpp = TRUE)
    }
  })
)
for (threads in 1:2) {
  ours <- seconds(
    function() mixture(data$y, experts, "BOA", loss_pinball(tau), threads = threads), 15
  )
  for (peer in names(peers)) {
    report(sprintf("%s; posl's threads: %d", peer, threads), ours, peers[peer])
  }
}
