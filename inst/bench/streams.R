# The online super learner and growing ensembles: accuracy, speed and memory.
# Usage: Rscript inst/bench/streams.R <data folder>
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
folder <- data_folder()
describe_machine()

# The covariates of Benkeser et al. The paper's mean is lost from our copy; this one is ours.
simulate_rows <- function(n) {
  w <- data.frame(
    w1 = runif(n, -4, 4), w2 = rnorm(n), w3 = rbinom(n, 1, 0.5), w4 = runif(n, -4, 4),
    w5 = rnorm(n), w6 = rbinom(n, 1, 0.25), w7 = runif(n)
  )
  eta <- -1 + 0.1 * w$w1^2 + w$w2 * w$w3 - 0.5 * w$w4 * w$w6 - w$w5 + 0.7 * log(w$w7 + 0.1)
  cbind(w, y = rbinom(n, 1, plogis(eta)))
}
main <- y ~ w1 + w2 + w3 + w4 + w5 + w6 + w7
eight <- learner_grid(lrn_sgd, formula = list(
  ~ . + I(w1^2), ~ w1 + w2 * w3 + w4 * w6 + w5 + w7, ~ w1 + w2 + w3, ~ w4 + w5 + w6 + w7,
  ~ . + I(w1^2) + I(w2^2) + I(w4^2) + I(w5^2) + I(w7^2), ~ w1 * w2 * w3 * w4 * w5 * w6 * w7, ~.,
  ~ w1 * w2 + w3 * w4 + w5 * w6 + w7
))

cat("1e7 rows in chunks of 1e5, keep = \"none\"\n")
set.seed(1)
fit <- online_sl(
  main, simulate_rows(1000), eight,
  loss = loss_log(), control = posl_control(keep = "none")
)
print(do.call(rbind, lapply(1:10, function(million) {
  time <- 0
  for (chunk in 1:10) {
    rows <- simulate_rows(1e5)
    time <- time + system.time(fit <<- update(fit, rows), gcFirst = FALSE)[["elapsed"]]
  }
  data.frame(
    million,
    seconds = time, peak_mb = peak_megabytes(),
    fit_kb = length(serialize(fit, NULL)) / 1000
  )
})), digits = 4, row.names = FALSE)

cat("\n1e6 rows, 8 logistic learners (one has 127 columns), in seconds\n")
rows <- simulate_rows(1e6)
on_threads <- function(threads) {
  seconds(
    function() online_sl(main, rows, eight, loss = loss_log(), control = posl_control(threads)), 5
  )
}
print(
  c(
    glm = seconds(function() glm(main, binomial, rows), 5), posl = on_threads(2),
    one_thread = on_threads(1)
  ),
  digits = 3
)

cat("\nHepatitis A: online bounded log loss from 1968, times 1000\n")
reports <- transform(read_hepatitis(folder), y = incidence_per_capita)
marks <- function(k) sprintf("reported(y, %d)", k)
values <- function(k) sprintf("I(reported(y, %d) * lags(y, %d))", k, k)
positive <- function(k) sprintf("I(reported(y, %d) * lags(y, %d) > 0)", k, k)
nine <- lapply(list(
  "1", c(marks(1), values(1)), c(marks(1:2), values(1:2)), c(marks(1:3), values(1:3)),
  c(marks(1:4), values(1:4)), c(marks(1:2), values(1:2), paste0(positive(2), ":", values(1))),
  c(marks(1:2), values(1:2), paste0(positive(2:3), ":", values(1))),
  c(marks(1:2), values(1), positive(2)), c(marks(1:3), values(1), positive(2:3))
), reformulate)
names(nine) <- paste0("GLM", 1:9)
rules <- list(first_order = rule_sgd(1, "logit"), default = rule_sgd(), select = rule_select())
for (method in c("adagrad", "plain", "averaged")) {
  risks <- vapply(rules, function(rule) {
    risk(online_sl(
      y ~ 1, reports[reports$time > 104, ], learner_grid(lrn_sgd, formula = nine, method = method),
      id = "state", time = "time", step = 1, history = reports[reports$time <= 104, ],
      loss = loss_log(c(0, max(reports$y))), rule = rule
    ))$risk
  }, numeric(10))
  cat(method, "steps; the best model is", names(nine)[which.min(risks[-1, 1])], "\n")
  print(1000 * c(best_model = min(risks[-1, 1]), risks[1, ]), digits = 5)
}

cat("\nGrowing ensemble (epoch 30) over the fit to all rows: MSE of AR(2), 1,200 rows, 20 series\n")
scenarios <- list(
  stationary = cbind(0, rep(0.6, 1200)), drift = cbind(0, 0.9 * cos(1:1200 / 200)),
  slope_breaks = cbind(1, rep(c(0.8, -0.6, 0.3, -0.8), each = 300)),
  level_breaks = cbind(rep(c(0, 3, -2, 1), each = 300), 0.5)
)
growing <- list(
  all = lrn_glm(), default = lrn_growing(epoch = 30), cap_2 = lrn_growing(epoch = 30, cap = 2),
  corollary = lrn_growing(epoch = 30, n = 1200, switches = 3)
)
for (name in names(scenarios)) {
  ratios <- replicate(20, {
    step <- function(y, t) sum(scenarios[[name]][t, ] * c(1, y)) + rnorm(1)
    y <- Reduce(step, 1:1200, 0, accumulate = TRUE)[-1]
    risks <- risk(online_sl(y ~ lags(y, 1:2), data.frame(y), growing))$risk
    risks[3:5] / risks[2]
  })
  cat(
    name,
    sprintf("%s %.3f (worst %.3f)", names(growing)[-1], rowMeans(ratios), apply(ratios, 1, max)),
    "\n"
  )
}
