test_that("the current format has saved fits", {
  expect_true(file.exists(test_path("formats", paste0(fit_format, ".rds"))))
})

test_that("fits of every released format open whole and continue", {
  for (file in list.files(test_path("formats"), full.names = TRUE)) {
    saved <- readRDS(file)
    for (name in names(saved$fits)) {
      expected <- saved$results[[name]]
      sets <- core_instructions()
      for (set in if (inherits(saved$fits[[name]], "posl_mixture")) sets else sets[1]) {
        results <- with_instructions(set, format_results(saved$fits[[name]]))
        expect_equal(
          as_released(results[seq_along(expected)], expected), expected,
          tolerance = 1e-6, info = paste(file, name, set)
        )
      }
      expect_output(print(summary(saved$fits[[name]])))
    }
  }
})
