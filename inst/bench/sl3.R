# One series of 540 rows, a mean and three linear learners, rolling origin in batches of 5, convex
# weights: posl() beside sl3's Lrnr_sl. Needs sl3 and origami. Usage: Rscript inst/bench/sl3.R
library(posl)
source(system.file("bench", "helpers.R", package = "posl"))
describe_machine(c("sl3", "origami"))

set.seed(1)
series <- data.frame(y = 75 + as.numeric(arima.sim(list(ar = c(0.6, 0.4, 0.1, -0.1, -0.05)), 540)))
orders <- c(1, 3, 5)

run_posl <- function() {
  linear <- lapply(orders, function(order) lrn_glm(formula = ~ lags(y, seq_len(order))))
  posl(
    y ~ lags(y, 1:5), series,
    historical = list(), individual = c(list(lrn_mean()), linear),
    rule = rule_convex(), cv = cv_rolling_origin(first_window = 10, batch = 5)
  )
}

run_sl3 <- function() {
  lagged <- series
  columns <- paste0("lag", 1:5)
  for (k in 1:5) lagged[[columns[k]]] <- series$y[pmax(seq_len(nrow(series)) - k, 1)]
  folds <- origami::make_folds(
    lagged,
    fold_fun = origami::folds_rolling_origin,
    first_window = 10, validation_size = 5, gap = 0, batch = 5
  )
  task <- sl3::make_sl3_Task(lagged, covariates = columns, outcome = "y", folds = folds)
  linear <- lapply(orders, function(order) sl3::Lrnr_glm$new(covariates = columns[seq_len(order)]))
  learners <- c(list(sl3::Lrnr_mean$new()), linear)
  sl3::Lrnr_sl$new(learners, metalearner = sl3::Lrnr_nnls$new(convex = TRUE))$train(task)
}

fit <- run_posl()
ours <- seconds(run_posl, calls = 20)
cat(sprintf("posl: %.2f ms, saved fit %.0f KB\n", 1000 * ours, saved_kilobytes(fit)))
invisible(loadNamespace("sl3"))
theirs <- system.time(peer <- run_sl3())[["elapsed"]]
cat(sprintf("sl3: %.1f s, saved fit %.0f KB\n", theirs, saved_kilobytes(peer)))
cat(sprintf("posl is %.0f times faster\n", theirs / ours))
cat("Last weights of posl:", round(coef(fit), 3), "\nWeights of sl3:      ")
cat(round(peer$coefficients, 3), "\n")
