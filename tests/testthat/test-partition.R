partition_panel <- function() {
  set.seed(1)
  panel <- sim_panel(12, 16, 0.6)
  panel$ward <- letters[1 + panel$id %% 2 + (panel$time > 8 & panel$id == 3)]
  panel
}

# The forecasts of the rows after time 5, from `count` partitions and a round for each of `rounds`.
in_partitions <- function(panel, count, rounds, ...) {
  first <- posl(y ~ lags(y, 1) + age, panel[panel$time <= 5, ], "id", "time", ...)
  parts <- posl_partitions(first, seq_len(count) - 1, withr::local_tempdir())
  read <- function(part, times) panel[panel$id %% count == part & panel$time %in% times, ]
  for (times in rounds) parts <- update(parts, read, times, remove_old = TRUE)
  rows <- do.call(rbind, lapply(seq_len(count) - 1, function(part) {
    rows <- do.call(rbind, lapply(rounds, read, part = part))
    cbind(rows[c("id", "time")], forecast = fitted(partition_fit(parts, part)))
  }))
  list(forecast = unname(as.matrix(rows[order(rows$time, rows$id), -(1:2)])), risk = risk(parts))
}

test_that("with a round for each time stamp, any number of partitions equals one", {
  panel <- partition_panel()
  cases <- list(
    list(), list(rule = rule_select(), pooling = pool_by("ward")), list(pooling = pool_by_age(8)),
    list(rule = rule_boa(), pooling = pool_none(), decay = decay_window(4)),
    list(ensembles = list(posl_ensemble(rule_nnls(), pool_full(), learners = "individual")))
  )
  textbook <- list(
    historical = list(lrn_glm(), lrn_mean()), individual = list(lrn_ewma(), lrn_rls()),
    guard = FALSE
  )
  for (case in cases) {
    one <- do.call(in_partitions, c(list(panel, 1, list(6:16)), textbook, case))
    expect_equal(do.call(in_partitions, c(list(panel, 3, as.list(6:16)), textbook, case)), one)
  }
  # The guard learns from a partition's own subjects.
  expect_equal(
    in_partitions(panel, 3, as.list(6:16))$forecast, in_partitions(panel, 1, list(6:16))$forecast,
    tolerance = 0.1
  )
})

test_that("one partition is the plain fit whose historical learners stop learning", {
  panel <- partition_panel()
  history <- transform(panel, id = id + 100)
  library <- list(history = history, historical = lrn_glm(refit = Inf), individual = lrn_last())
  plain <- do.call(posl, c(list(y ~ lags(y, 1) + age, panel, "id", "time"), library))
  later <- which(panel$time > 5)[order(panel$time[panel$time > 5])]
  parted <- do.call(in_partitions, c(list(panel, 1, list(6:9, 10:16)), library))
  expect_equal(c(parted$forecast), fitted(plain)[later], tolerance = 1e-10)
  expect_equal(parted$risk$risk[1], mean(residuals(plain)[later]^2))
})

test_that("a round sees no other partition's outcomes, and the next one does", {
  panel <- partition_panel()
  changed <- transform(panel, y = y + 5 * (id %% 2 == 1 & time == 7))
  runs <- lapply(list(panel, changed), in_partitions, 2, list(6:10, 11:16))
  rows <- panel[panel$time > 5, ]
  rows <- rows[order(rows$time, rows$id), ]
  same <- c(runs[[1]]$forecast == runs[[2]]$forecast)
  expect_true(all(same[rows$id %% 2 == 0 & rows$time <= 10]))
  expect_false(any(same[rows$id %% 2 == 0 & rows$time == 11]))
})

test_that("a failed round leaves no file, and an old object stays valid", {
  panel <- partition_panel()
  folder <- withr::local_tempdir()
  first <- posl(y ~ lags(y, 1), panel[panel$time <= 5, ], "id", "time")
  parts <- posl_partitions(first, c("a", "b", "none"), folder)
  read <- function(part, times) panel[panel$ward == part & panel$time %in% times, ]
  once <- update(parts, read, 6:7)
  files <- dir(folder)
  failing <- function(part) if (part == "b") stop("disk") else read(part, 8)
  expect_error(update(once, failing), "read\\(\"b\"\\)", class = "posl_error_callback")
  expect_error(update(once, read, 7), class = "posl_error_duplicate_time")
  expect_identical(dir(folder), files)
  expect_identical(risk(update(parts, read, 6:7)), risk(once))

  forecasts <- predict(once, read, 8)
  twice <- update(once, read, 8, remove_old = TRUE)
  expect_identical(forecasts$a, tail(fitted(partition_fit(twice, "a")), 6))
  expect_null(forecasts$none)
  expect_equal(nrow(forecast(partition_fit(twice, "a"))), 6)
  expect_output(print(twice), "36 rows in 3 partitions and 2 rounds")
  expect_error(partition_fit(once, "a"), class = "posl_error_state")
  expect_error(partition_fit(twice, "z"), class = "posl_error_argument")
  expect_error(fitted(partition_fit(twice, "none")), class = "posl_error_empty_data")
  expect_error(posl_partitions(first, c(1, 1), folder), class = "posl_error_argument")
})

test_that("a rule whose losses cannot be merged says so", {
  first <- posl(y ~ lags(y, 1), partition_panel(), "id", "time", rule = rule_boa())
  expect_warning(
    posl_partitions(first, 1:2, withr::local_tempdir()),
    class = "posl_warning_unmerged"
  )
})
