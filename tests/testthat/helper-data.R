# A ragged panel in time order: subjects enter and leave, skip times and share time stamps. The
# outcome lies in (0, 1), which every learner accepts.
make_panel <- function(subjects = 6, times = 24, seed = 1, ragged = TRUE) {
  set.seed(seed)
  panel <- do.call(rbind, lapply(seq_len(subjects), function(s) {
    time <- seq_len(times)
    if (ragged) time <- sort(sample(time[time > s - 2], round(0.7 * (times - s))))
    x <- rnorm(length(time))
    signal <- as.numeric(stats::filter(rnorm(length(time)), runif(1, -0.5, 0.9), "recursive"))
    data.frame(
      id = paste0("s", s), time = time, y = plogis(0.4 * (signal + 0.5 * x + rnorm(1))), x = x,
      arm = c("a", "b", "c")[s %% 3 + 1]
    )
  }))
  in_time_order(panel)
}

in_time_order <- function(panel) {
  panel <- panel[order(panel$time), ]
  rownames(panel) <- NULL
  panel
}

make_history <- function(...) {
  history <- make_panel(seed = 99, ...)
  history$id <- paste0("old_", history$id)
  history
}

make_series <- function(n = 60, seed = 1) {
  set.seed(seed)
  x <- rnorm(n)
  data.frame(y = 10 + as.numeric(arima.sim(list(ar = 0.6), n)) + x, x = x, z = rnorm(n))
}

fit_panel <- function(data, ..., formula = y ~ lags(y, 1:2) + x + arm) {
  posl(formula, data, id = "id", time = "time", ...)
}

quietly <- function(code) suppressWarnings(code, classes = "posl_warning_trouble")

# The columns of risk() that need no log.
running_columns <- function(fit) replace(risk(fit), "se", NULL)

# forecast() without the warning that a covariate kept its last value.
held_forecast <- function(...) quietly(forecast(...))

# Feeds `data` to `start()` and then to update(), in pieces that end at the rows `ends`.
fit_in_chunks <- function(start, data, ends) {
  ends <- unique(c(ends, nrow(data)))
  chunks <- split(data, rep(seq_along(ends), diff(c(0, ends))))
  quietly(Reduce(update, chunks[-1], start(chunks[[1]])))
}

outputs <- function(fit) {
  bounds <- if (!is.null(fit$spec$intervals)) {
    list(unname(as.matrix(fitted(fit, type = "interval"))))
  }
  c(list(fitted(fit), candidates(fit), weights(fit)), bounds)
}

# The chosen rows of a vector, matrix or array.
rows_of <- function(x, rows) matrix(x, NROW(x))[rows, , drop = FALSE]

# One learner's forecasts.
run_learner <- function(learner, role, formula, data, ...) {
  library <- list(historical = list(), individual = list())
  library[[role]] <- list(learner)
  unname(candidates(do.call(posl, c(list(formula, data, ...), library)))[, 1])
}

# The columns that a learner written in R is shown for each row; all missing where it is not asked.
seen_features <- function(formula, data, ...) {
  seen <- list()
  spy <- new_learner(function(x, y) NULL, function(model, x) {
    seen[[length(seen) + 1]] <<- x
    length(seen)
  })
  calls <- quietly(run_learner(spy, "individual", formula, data, ...))
  columns <- unique(unlist(lapply(seen, colnames)))
  features <- matrix(NA_real_, nrow(data), length(columns), dimnames = list(NULL, columns))
  for (row in which(calls %in% seq_along(seen))) {
    features[row, colnames(seen[[calls[row]]])] <- seen[[calls[row]]]
  }
  features
}

# The minimiser of w' gram w on the simplex, by quadprog.
simplex_weights <- function(gram) {
  k <- ncol(gram)
  quadprog::solve.QP(gram, numeric(k), cbind(1, diag(k)), c(1, numeric(k)), meq = 1)$solution
}

expect_refusal <- function(code, class) {
  error <- expect_error(code, class = paste0("posl_error_", class))
  expect_s3_class(error, "posl_error")
  expect_snapshot_output(cat(conditionMessage(error)))
}

# The mean, as a learner written in R. `called` is run at each fit, with the outcomes.
mean_in_r <- function(refit = 1, called = identity) {
  new_learner(function(x, y) mean(called(y)), function(model, x) rep(model, nrow(x)), refit = refit)
}

# Subjects whose outcomes `y1`, `y2`, ... follow a state-space model, with some values missing.
make_system <- function(subjects, times, a, loadings, noise = 0.3, missing = 0.15, seed = 1) {
  set.seed(seed)
  do.call(rbind, lapply(seq_len(subjects), function(id) {
    states <- Reduce(
      function(z, t) a %*% z + rnorm(nrow(a)), 1:times, rnorm(nrow(a)),
      accumulate = TRUE
    )
    y <- t(
      loadings %*% matrix(unlist(states[-1]), nrow(a))
    ) + rnorm(times * nrow(loadings), sd = noise)
    y <- 50 + y * rep(10^(seq_len(ncol(y)) - 2), each = times)
    y[runif(length(y)) < missing] <- NA
    data.frame(id, time = 1:times, y = y)
  })) |>
    stats::setNames(c("id", "time", paste0("y", seq_len(nrow(loadings)))))
}

three_outcomes <- function(subjects, times, ...) {
  a <- rbind(c(0.9, 0.2), c(-0.1, 0.6))
  make_system(subjects, times, a, rbind(c(1, 0), c(0.5, 1), c(-1, 0.5)), ...)
}

fit_three <- function(data, historical = list(), individual = list(), ...) {
  quietly(posl(
    cbind(y1, y2, y3) ~ 1, data, "id", "time",
    historical = historical, individual = individual, ...
  ))
}

# Independent rows of three classes, from a multinomial logistic model.
make_classes <- function(n = 150, seed = 1) {
  set.seed(seed)
  rows <- data.frame(a = rnorm(n), b = rnorm(n, 50, 10), arm = sample(c("u", "v"), n, TRUE))
  odds <- exp(cbind(0, 1.5 * rows$a, (rows$b - 50) / 8 - (rows$arm == "v")))
  levels <- c("low", "mid", "high")
  transform(rows, y = factor(apply(odds, 1, function(p) sample(levels, 1, prob = p)), levels))
}

class_log_loss <- function(probabilities, y) {
  -log(probabilities[cbind(seq_along(y), match(y, colnames(probabilities)))])
}

expect_probabilities <- function(x, levels) {
  expect_identical(colnames(x), levels)
  expect_equal(unname(rowSums(x)), rep(1, nrow(x)), tolerance = 1e-10)
  expect_gt(min(x), 0)
}
