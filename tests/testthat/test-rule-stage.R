test_that("the fast path agrees with the general one, under delays and blocks", {
  set.seed(1)
  n <- 48
  y <- rnorm(n)
  experts <- y + matrix(rnorm(3 * n, sd = rep(1:3, each = n)), n)
  id <- rep(1:2, each = 4, length.out = n)
  general <- function(mix, d) {
    weighting <- c(mix$training, list(pooling = pool_none()))
    entry <- list(keys = c("1", "2"), subject = id, rows = n, d = d, online = TRUE)
    batch <- series_batch(entry, c(0, 0), weighting)
    batch[c("tick", "time", "stamp", "opens")] <- c(rep(list(1:n + 0), 3), list(rep(TRUE, n)))
    advice <- new_advice(list(matrix_columns(experts)), y, list(rep(1, n)))
    rule_step(NULL, list(list(NULL, NULL)), batch, advice, weighting)$forecasts[[1]]
  }
  for (rule in list(rule_convex(), rule_select(), rule_ewa(0.3, gradient = FALSE), rule_ridge(2))) {
    for (delay in 0:2) {
      mix <- mixture(y, experts, rule, id = id, delay = delay)
      expect_equal(general(mix, 1), fitted(mix), info = paste(rule$label, delay))
      blocks <- mixture(
        seriesToBlock(y, 4), seriesToBlock(experts, 4), rule,
        id = id[seq(1, n, 4)], delay = delay
      )
      expect_equal(general(blocks, 4), fitted(blocks), info = paste(rule$label, delay))
    }
  }
})
