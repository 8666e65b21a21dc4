schemes <- function() {
  grid <- expand.grid(first = c(3, 6), size = c(1, 2, 4), gap = c(0, 2), batch = c(1, 2, 3))
  lapply(asplit(grid, 1), as.list)
}

sets <- function(folds) {
  lapply(folds, function(fold) lapply(fold[-1], function(x) sort(as.double(x))))
}

test_that("folds equal origami's on one series and on regular panels", {
  skip_if_not_installed("origami")
  theirs <- function(name, ...) suppressMessages(getExportedValue("origami", name)(...))
  panel <- data.frame(id = rep(1:4, each = 15), time = rep(1:15, 4))
  for (s in schemes()) {
    for (kind in c("rolling_origin", "rolling_window")) {
      cv <- get(paste0("cv_", kind))(s$first, s$size, s$gap, batch = s$batch)
      one <- theirs(paste0("folds_", kind), 15, s$first, s$size, s$gap, s$batch)
      expect_equal(cv_folds(cv, panel[1:15, ]), one)
      for (rows in list(panel, panel[order(panel$time), ])) {
        pooled <- theirs(
          paste0("folds_", kind, "_pooled"), 60, 15, rows$id, rows$time, s$first, s$size, s$gap,
          s$batch
        )
        expect_equal(sets(cv_folds(cv, rows, "id", "time")), sets(pooled))
      }
    }
  }
})

test_that("folds over subjects split each fold of time, also on a ragged panel", {
  panel <- make_panel(subjects = 7)
  panel <- panel[sample(nrow(panel)), ]
  whole <- cv_folds(cv_rolling_window(8, 4, 1, batch = 4), panel, "id", "time")
  expect_identical(whole[[2]]$training_set, which(panel$time %in% 5:12))
  expect_identical(whole[[2]]$validation_set, which(panel$time %in% 14:17))
  split <- cv_folds(cv_rolling_window(8, 4, 1, batch = 4, v = 3), panel, "id", "time")
  split <- matrix(split, length(whole))
  held <- apply(split, 2, function(folds) unique(panel$id[gather(folds, "validation_set")]))
  expect_identical(sort(lengths(held)), c(2L, 2L, 3L))
  for (f in 1:3) {
    out <- which(panel$id %in% held[[f]])
    for (j in seq_along(whole)) {
      expect_identical(split[[j, f]]$training_set, setdiff(whole[[j]]$training_set, out))
      expect_identical(split[[j, f]]$validation_set, intersect(whole[[j]]$validation_set, out))
    }
  }
  by_age <- cv_folds(cv_rolling_origin(5), panel, "id", "time", by = "age")[[1]]
  expect_identical(by_age$validation_set, which(ave(panel$time, panel$id, FUN = rank) == 6))
  expect_refusal(cv_folds(cv_rolling_origin(50), panel, "id", "time"), "empty_data")
  expect_refusal(posl(y ~ x, make_series(), cv = cv_rolling_origin(v = 2)), "unsupported")
})

test_that("a stream trains and validates on the rows of its folds", {
  panel <- make_panel(subjects = 3, times = 18, ragged = FALSE)
  means <- list(lrn_mean(), mean_in_r())
  for (s in Filter(function(s) s$size <= s$batch, schemes())) {
    for (make in list(cv_rolling_origin, cv_rolling_window)) {
      cv <- make(s$first, s$size, s$gap, batch = s$batch)
      shared <- online_sl(y ~ 1, panel, means, id = "id", time = "time", cv = cv)
      own <- posl(y ~ 1, panel, "id", "time", historical = list(), individual = means, cv = cv)
      folds <- cv_folds(cv, panel, "id", "time")
      rows <- gather(folds, "validation_set")
      slow <- function(by) {
        unlist(lapply(folds, function(fold) {
          train <- fold$training_set
          tapply(panel$y[train], by[train], mean)[by[fold$validation_set]]
        }), use.names = FALSE)
      }
      expect_equal(c(candidates(shared)[rows, ]), rep(slow(rep(1, 54)), 2), info = cv$label)
      expect_equal(c(candidates(own)[rows, ]), rep(slow(panel$id), 2), info = cv$label)
      # The stream also scores a last validation set that is not complete.
      expect_true((risk(own)$n[1] - length(rows)) %in% (3 * 0:(s$size - 1)))
    }
  }
})

test_that("with folds over subjects, no subject is forecast from its own fold", {
  panel <- make_panel(subjects = 12, times = 8, ragged = FALSE)
  fold <- subject_draws(panel$id, "1") %% 3
  slow <- mapply(function(t, f) mean(panel$y[panel$time < t & fold != f]), panel$time, fold)
  for (learner in list(lrn_mean(), mean_in_r(), lrn_window(lrn_mean()))) {
    ours <- run_learner(
      learner, "historical", y ~ 1, panel, "id", "time",
      cv = cv_rolling_origin(v = 3)
    )
    expect_equal(ours[panel$time > 1], slow[panel$time > 1])
  }
})
