# Two threads beside one, which must give identical results.
both <- function(task, run, times = 11) {
  stopifnot(identical(fitted(run(1)), fitted(run(2))))
  times <- in_turns(function() run(2), function() run(1), times = times)
  record(task, times[1], "One thread", times[2], at_least = 1.7)
}

data <- simulate_experts(1e6, 10)
id <- rep(1:1000, each = 1000)
for (model in c("MLpol", "BOA", "EWA")) {
  both(
    paste0(model, ", 1,000 series of 1,000 x 10"),
    function(threads) mixture(data$y, data$x, model, id = id, threads = threads),
    times = 7
  )
}

data <- simulate_experts(1e4, 10)
tau <- 1:99 / 100
experts <- aperm(outer(data$x, qnorm(tau), "+"), c(1, 3, 2))
both("BOA, 10,000 x 99 quantiles x 10", function(threads) {
  mixture(data$y, experts, "BOA", loss_pinball(tau), threads = threads)
})
both("Exact weights, 1,000 x 99 quantiles x 10", times = 5, function(threads) {
  mixture(data$y[1:1000], experts[1:1000, , ], rule_convex(), loss_pinball(tau), threads = threads)
})

panel <- simulate_panel(1e4)
both("posl(), 10,000 subjects x 100", times = 3, function(threads) {
  fit_simulated(panel, control = posl_control(threads))
})
