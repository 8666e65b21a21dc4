# One series of 540 rows, a mean and three linear learners, rolling origin in batches of 5, convex
# weights: posl() beside sl3's Lrnr_sl.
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

if (has_peer("sl3")) {
  ours <- seconds(run_posl, calls = 20)
  theirs <- system.time(peer <- run_sl3())[["elapsed"]]
  record("540 rows, 4 learners, batches of 5", ours, "sl3", theirs, at_least = 2000)
  size <- saved_kilobytes(run_posl())
  record("Its saved fit", size, "sl3", saved_kilobytes(peer), at_least = NA, unit = "KB")
  record_alone("Its saved fit", size, 200, unit = "KB")
}
