test_that("the current format has saved fits", {
  expect_true(file.exists(test_path("formats", paste0(fit_format, ".rds"))))
})

test_that("fits of every released format open whole and continue", {
  for (file in list.files(test_path("formats"), full.names = TRUE)) {
    saved <- readRDS(file)
    for (name in names(saved$fits)) {
      for (set in core_instructions()) {
        results <- rlang::with_options(format_results(saved$fits[[name]]), posl.instructions = set)
        expect_equal(
          results, saved$results[[name]],
          tolerance = 1e-6, info = paste(file, name, set)
        )
      }
      expect_output(print(saved$fits[[name]]))
    }
  }
})
