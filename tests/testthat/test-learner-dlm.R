test_that("the likelihood, forecasts and quantiles are those of KFAS, across gaps", {
  skip_if_not_installed("KFAS")
  rows <- three_outcomes(5, 60)
  rows <- rows[!rows$time %in% c(7, 20:21, 30:44) & rowSums(!is.na(rows[3:5])) > 0, ]
  rows$time <- 3 * rows$time + runif(nrow(rows), -0.5, 0.5)
  new <- rows[rows$id == 5, ]
  dlm <- list(dlm = lrn_dlm(3, step = 3, refit = Inf))
  fit <- fit_three(new, dlm, history = rows[rows$id < 5, ], loss = loss_pinball(c(0.5, 0.9)))
  p <- coef(fit, learner = "dlm")
  theirs <- function(own) {
    at <- round(own$time / 3) - round(own$time[1] / 3) + 1
    y <- matrix(NA_real_, max(at), 3)
    y[at, ] <- t(t(own[3:5]) - p$mean)
    formula <- y ~ -1 + SSMcustom(p$C, p$A, diag(3), p$Q, p$xi, p$Psi, P1inf = matrix(0, 3, 3))
    environment(formula) <- list2env(list(SSMcustom = KFAS::SSMcustom))
    model <- KFAS::SSModel(formula, H = diag(p$R), tol = 1e-14)
    filtered <- KFAS::KFS(model, filtering = "mean", smoothing = "none")
    variances <- t(apply(filtered$P_mu, 3, diag) + p$R)
    list(value = logLik(model), mean = t(t(filtered$m) + p$mean)[at, ], sd = sqrt(variances[at, ]))
  }
  each <- lapply(split(rows, rows$id), theirs)
  expect_equal(p$log_likelihood, sum(gather(each[1:4], "value")), tolerance = 1e-10)
  expect_equal(c(fitted(fit)[, c(1, 3, 5)]), c(each[[5]]$mean), tolerance = 1e-10)
  expect_equal(
    c(fitted(fit)[, c(2, 4, 6)] - each[[5]]$mean), qnorm(0.9) * c(each[[5]]$sd),
    tolerance = 1e-9
  )
})

fitted_dlm <- function(rows, ...) {
  formula <- reformulate("1", sprintf("cbind(%s)", toString(names(rows)[-(1:2)])))
  fit <- quietly(posl(
    formula, replace(rows[1, ], "id", 0), "id", "time",
    history = rows, historical = list(dlm = lrn_dlm(...)), individual = list()
  ))
  coef(fit, learner = "dlm")
}

test_that("the penalised likelihood never falls", {
  for (seed in 1:12) {
    rows <- three_outcomes(
      1 + seed %% 4, c(4, 15, 60)[seed %% 3 + 1],
      missing = seed / 40, seed = seed
    )
    objective <- fitted_dlm(
      rows, 1 + seed %% 5, c(0, 1, 10, 100)[seed %% 4 + 1],
      iterations = 40, tolerance = 0, prior = c(0.1, 20)[seed %% 2 + 1]
    )$objective
    expect_length(objective, 41)
    expect_gte(min(diff(objective)), -1e-9)
  }
})

test_that("EM ends where the likelihood is flat", {
  skip_if_not_installed("KFAS")
  rows <- make_system(1, 300, matrix(0.8), matrix(1), noise = 1)
  p <- fitted_dlm(rows, 1, 0, iterations = 2000, tolerance = 0, prior = 1e-6)
  y <- rows$y1[cumsum(!is.na(rows$y1)) > 0] - p$mean
  likelihood <- function(x) {
    formula <- y ~ -1 + SSMcustom(p$C, x[1], 1, x[2], p$xi, p$Psi, P1inf = 0)
    environment(formula) <- list2env(list(SSMcustom = KFAS::SSMcustom))
    logLik(KFAS::SSModel(formula, H = x[3]))
  }
  best <- optim(c(p$A, p$Q, p$R), likelihood, control = list(fnscale = -1))
  expect_lt(best$value - p$log_likelihood, 1e-3)
})

test_that("the penalty finds the rank of a system", {
  for (rank in 1:3) {
    set.seed(rank)
    loadings <- matrix(rnorm(5 * rank), 5)
    rows <- make_system(20, 50, diag(c(0.9, -0.7, 0.6)[1:rank], rank), loadings, seed = rank)
    found <- function(penalty) sum(svd(fitted_dlm(rows, 6, penalty, iterations = 200)$A)$d > 1e-3)
    expect_identical(found(100), rank)
    expect_gt(found(0), 4)
  }
})

test_that("a reading of one outcome informs the forecast of another", {
  rows <- three_outcomes(40, 30, missing = 0.4)
  fit <- fit_three(
    rows[rows$id > 30, ], list(lrn_dlm(), lrn_mtgp(), lrn_gp()),
    history = rows[rows$id <= 30, ]
  )
  risks <- matrix(risk(fit)$risk, 4)
  expect_true(all(risks[2, ] < risks[4, ]) && mean(risks[3, ] / risks[4, ]) < 1)
})

test_that("awkward series have finite forecasts", {
  rows <- three_outcomes(4, 12, missing = 0)
  rows <- rows[rows$id != 1 | rows$time == 1, ]
  rows[rows$id == 2, 3:5] <- 7
  rows$time[rows$id == 3] <- 5 + (1:12) %/% 6 * 1e9 + (1:12) * 1e-6
  rows$y2[rows$id == 4] <- NA
  learners <- list(
    lrn_dlm(), lrn_dlm(prior = 0, penalty = 0), lrn_gp("squared_exponential"), lrn_mtgp(),
    lrn_residual(), lrn_residual(lrn_dlm(), lrn_mtgp()), lrn_neighbours(lrn_dlm(), 2)
  )
  panels <- c(
    split(rows, rows$id),
    list(
      rows, replace(rows, "y3", NA), replace(rows, 3:5, 0), transform(rows, y1 = 2^seq_along(y1))
    )
  )
  for (panel in panels) {
    for (loss in list(loss_square(), loss_pinball(c(0.1, 0.9)))) {
      fit <- fit_three(panel, learners, learners, loss = loss)
      later <- quietly(predict(fit, data.frame(id = c(panel$id[1], 9), time = 1e15)))
      expect_true(all(is.finite(c(candidates(fit), fitted(fit), later))))
    }
  }
})

test_that("forecasts do not depend on the units of time or of the outcomes", {
  rows <- three_outcomes(4, 15)
  rows$time <- rows$time + runif(60, 0, 0.3)
  learners <- list(lrn_dlm(), lrn_gp(), lrn_mtgp())
  scaled <- replace(rows, 2:5, Map(`*`, rows[2:5], c(86400, 1e6, 1e6, 1e6)))
  expect_equal(
    candidates(fit_three(scaled, learners, learners)) / 1e6,
    candidates(fit_three(rows, learners, learners)),
    tolerance = 1e-5
  )
})
