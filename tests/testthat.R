if (requireNamespace("testthat", quietly = TRUE)) {
  library(testthat)
  library(posl)
  # A pattern of test files, for a check whose other tests have run already.
  test_check("posl", filter = Sys.getenv("POSL_TESTS", "."))
}
