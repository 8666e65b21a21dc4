test_that("the current format has saved fits", {
  expect_true(file.exists(test_path("formats", paste0(fit_format, ".rds"))))
})

# Up to format 3, a shared rule that goes row by row took a time stamp's rows in another order.
# These are the saved fits whose future depends on that order.
is_reordered <- function(fit, name) {
  rules <- "best_of|boa|ewa|fixed_share|ftrl|mlewa|mlpol|mlprod|ogd|sgd|softmax"
  grepl(sprintf("^(online$|streaming$|rule[.]rule_(%s))", rules), name) && fit$format <= 3
}

# Up to format 3, calibration knew no delays or gaps, and weighed all the population's scores alike.
is_recalibrated <- function(fit) {
  spec <- fit$spec %||% fit$training
  fit$format <= 3 && (isTRUE(spec$intervals$stream) || isTRUE(spec$library$spreads > 0))
}

# Where format_results() has what follows from the new rows.
continuation <- c(3, 7, 8)

expect_close_continuation <- function(results, expected, info) {
  finite <- function(parts) rapply(parts, is.finite, c("numeric", "matrix", "array"))
  expect_identical(finite(results), finite(expected), info = info)
  forecasts <- function(parts) parts[[3]][[1]]
  expect_lt(max(abs(forecasts(results) - forecasts(expected))), 0.1, label = info)
}

test_that("fits of every released format open whole and continue", {
  for (file in list.files(test_path("formats"), full.names = TRUE)) {
    saved <- readRDS(file)
    for (name in names(saved$fits)) {
      expected <- saved$results[[name]]
      sets <- core_instructions()
      for (set in if (inherits(saved$fits[[name]], "posl_mixture")) sets else sets[1]) {
        results <- with_instructions(set, format_results(saved$fits[[name]]))
        results <- as_released(results[seq_along(expected)], expected)
        info <- paste(file, name, set)
        same <- seq_along(expected)
        if (is_reordered(saved$fits[[name]], name) || is_recalibrated(saved$fits[[name]])) {
          expect_close_continuation(results, expected, info)
          same <- setdiff(same, continuation)
        }
        expect_equal(results[same], expected[same], tolerance = 1e-6, info = info)
      }
      expect_output(print(summary(saved$fits[[name]])))
    }
  }
})
