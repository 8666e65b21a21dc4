# Series and quantiles run side by side in vector lanes when there are enough of them. Each must
# give exactly what it gives alone.
lockstep_rules <- function() {
  list(rule_mlpol(), rule_boa(), rule_mlprod(), rule_mlewa(), rule_ewa(0.3))
}

for_each_instruction_set <- function(code) {
  for (set in core_instructions()) withr::with_options(list(posl.instructions = set), code(set))
}

test_that("series side by side equal each series alone, to the last digit", {
  set.seed(1)
  for (experts in c(1, 3, 11)) {
    id <- sample(rep(1:11, c(rep(150, 6), 140, 90, 70, 30, 1)))
    y <- rnorm(length(id))
    x <- y + matrix(rnorm(length(id) * experts), ncol = experts)
    weight <- runif(length(id))
    y[1000] <- x[1100, 1] <- NA
    weight[which(id == 3)[140]] <- 0
    prior <- seq_len(experts)
    for_each_instruction_set(function(set) {
      for (rule in lockstep_rules()) {
        run <- function(rows, ...) {
          quietly(mixture(
            y[rows], x[rows, , drop = FALSE], rule, "absolute",
            weights = weight[rows], coefficients = if (rule$prior) prior else "Uniform", ...
          ))
        }
        together <- run(TRUE, id = id)
        for (s in c(1, 3, 8, 11)) {
          alone <- run(id == s)
          info <- paste(set, rule$label, experts)
          expect_identical(fitted(together)[id == s], c(fitted(alone)), info = info)
          expect_identical(c(unname(weights(together))[id == s, ]), c(weights(alone)), info = info)
        }
      }
    })
  }
})

test_that("quantiles side by side equal each alone, and go on from there", {
  set.seed(2)
  y <- rnorm(200)
  x <- y + matrix(rnorm(800), 200)
  tau <- 1:7 / 8
  for_each_instruction_set(function(set) {
    for (rule in lockstep_rules()) {
      together <- mixture(y[1:150], x[1:150, ], rule, loss_pinball(tau, sort = FALSE))
      together <- update(together, x[151:200, ], y[151:200])
      alone <- sapply(tau, function(tau) fitted(mixture(y, x, rule, loss_pinball(tau))))
      expect_identical(unname(fitted(together)), alone, info = paste(set, rule$label))
    }
  })
})

test_that("the portable and the vector paths agree to 1e-10, on any number of threads", {
  set.seed(3)
  y <- rnorm(8000)
  x <- y + matrix(rnorm(80000), 8000)
  for (rule in lockstep_rules()) {
    run <- function(threads) fitted(mixture(y, x, rule, id = 1:8000 %% 20, threads = threads))
    portable <- withr::with_options(list(posl.instructions = "portable"), run(1))
    for_each_instruction_set(function(set) {
      expect_lt(max(abs(run(1) - portable)), 1e-10)
      expect_identical(run(2), run(1))
    })
  }
})
