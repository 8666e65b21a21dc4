library(testthat)
library(posl)

test_check("posl")
