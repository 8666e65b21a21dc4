# These are too slow for `R CMD check`; tools/test.R runs them.
skip_on_cran()

local_workers <- function(frame = parent.frame()) {
  withr::local_envvar(TZ = "UTC", .local_envir = frame)
  skip_if_not_installed("future")
  workers <- future::makeClusterPSOCK(2, rscript_libs = .libPaths(), rscript_envs = c(R_TESTS = ""))
  old <- future::plan("cluster", workers = workers)
  withr::defer(envir = frame, {
    future::plan(old)
    for (i in 1:2) try(parallel::stopCluster(workers[i]), silent = TRUE)
  })
}

distributed <- function(on) if (on) posl_control(distribute = TRUE) else posl_control()

# Its forecast is the process that fitted it.
process_learner <- function(...) {
  new_learner(function(x, y) Sys.getpid(), function(model, x) model, ...)
}

test_that("workers give the numbers, the experts and the warning of a local run", {
  local_workers()
  in_r <- all_learners()[c("short_in_r", "grown_in_r", "random", "updating")]
  moody <- new_learner(
    function(x, y) if (length(y) %% 3 == 0) stop("no") else mean(y), function(model, x) model
  )
  in_r <- c(in_r, list(moody = moody, retiring = lrn_retire(in_r$random, lrn_mean(), every = 8)))
  panel <- make_panel()
  run <- function(on, ...) {
    warning <- expect_warning(class = "posl_warning_trouble", fit <- fit_panel(
      panel[panel$time <= 12, ],
      historical = in_r, individual = in_r, control = distributed(on), ...
    ))
    fit <- quietly(update(fit, panel[panel$time == 13, ]))
    experts <- lapply(paste0(c("historical", "individual"), "_grown_in_r"), function(name) {
      candidates(fit, learner = name)
    })
    list(outputs(fit), experts, warning$trouble[order(warning$trouble$what), ]$rows)
  }
  history <- make_history(times = 10)
  expect_identical(run(TRUE, history = history), run(FALSE, history = history))
  expect_identical(run(TRUE, horizon = 2), run(FALSE, horizon = 2))

  folds <- function(on) {
    super_learner(mpg ~ wt, mtcars, in_r["random"], cv = cv_vfold(3), control = distributed(on))
  }
  expect_identical(fitted(folds(TRUE)), fitted(folds(FALSE)))
})

test_that("subjects, fits and folds run on both workers, and each is sent only its own subjects", {
  local_workers()
  panel <- make_panel()
  fit <- fit_panel(
    panel,
    historical = list(shared = process_learner()), individual = list(own = process_learner()),
    control = distributed(TRUE)
  )
  workers <- unique(candidates(fit)[panel$time > 12, "own"])
  expect_length(setdiff(workers, Sys.getpid()), 2)
  expect_true(all(workers %in% candidates(fit)[, "shared"]))
  folds <- super_learner(mpg ~ wt, mtcars, process_learner(), control = distributed(TRUE))
  expect_setequal(candidates(folds), workers)

  sees <- new_learner(function(x, y) NULL, function(model, x) {
    jobs <- Filter(function(frame) "job" %in% names(frame), sys.frames())
    bytes <- serialize(jobs[[length(jobs)]]$job, NULL)
    sum(vapply(1:20, function(i) length(grepRaw(sprintf("patient%02d", i), bytes)), 0))
  })
  rows <- data.frame(id = rep(sprintf("patient%02d", 1:20), each = 3), y = 1:60)
  fit <- posl(y ~ 1, rows, "id", individual = list(sees = sees), control = distributed(TRUE))
  expect_equal(candidates(fit)[seq(3, 60, 3), "sees"], rep(10, 20))
})

test_that("a worker that dies gives a classed error, and the fit goes on under a new plan", {
  skip_on_os("windows")
  local_workers()
  panel <- make_panel()
  here <- Sys.getpid()
  fuse <- tempfile()
  fatal <- new_learner(function(x, y) {
    if (Sys.getpid() != here && file.exists(fuse)) tools::pskill(Sys.getpid(), tools::SIGKILL)
    mean(y)
  }, function(model, x) model)
  fit <- fit_panel(panel[panel$time <= 12, ], individual = fatal, control = distributed(TRUE))
  before <- fitted(fit)
  file.create(fuse)
  expect_error(update(fit, panel[panel$time > 12, ]), class = "posl_error_worker")
  unlink(fuse)
  expect_identical(fitted(fit), before)
  future::plan("sequential")
  expect_identical(
    fitted(update(fit, panel[panel$time > 12, ])),
    fitted(
      update(fit_panel(panel[panel$time <= 12, ], individual = fatal), panel[panel$time > 12, ])
    )
  )
})

test_that("partitions on workers equal those run in turn", {
  local_workers()
  panel <- make_panel()
  read <- function(part, times) panel[panel$arm == part & panel$time %in% times, ]
  run <- function(on) {
    first <- fit_panel(panel[panel$time <= 8, ], control = distributed(on))
    parts <- posl_partitions(first, unique(panel$arm), withr::local_tempdir())
    parts <- update(update(parts, read, 9:12), read, 13:16)
    list(risk(parts), predict(parts, read, 17))
  }
  expect_identical(run(TRUE), run(FALSE))
})

test_that("threads still work in a forked process", {
  skip_on_os("windows")
  set.seed(1)
  panel <- sim_panel(100, 60, 0.5)
  run <- function(...) fitted(posl(y ~ lags(y, 1), panel, "id", "time"))
  here <- run()
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), list(here, here))
})

test_that("the seasonal defaults give the same results with workers", {
  local_workers()
  seasonal <- function(on) {
    learners <- list(default_learners(), all_learners()$random)
    fit <- posl(y ~ 1, AirPassengers, individual = learners, control = distributed(on))
    list(fitted(fit), forecast(fit, 3))
  }
  expect_identical(quietly(seasonal(TRUE)), quietly(seasonal(FALSE)))
})

test_that("a table gives the same results with workers, and on any number of threads", {
  local_workers()
  hub <- make_messy_hub(subjects = 30, tau = 1:9 / 10)
  last <- hub$forecasts$origin == max(hub$forecasts$origin)
  run <- function(rule, ...) {
    early <- combine_hub(
      hub,
      forecasts = hub$forecasts[!last, ], rule = rule, control = posl_control(...)
    )
    fit <- update(early, hub$forecasts[last, ])
    list(fitted(fit), weights(fit))
  }
  for (rule in list(rule_skill(), rule_boa(), rule_convex())) {
    expect_identical(quietly(run(rule, 3, distribute = TRUE)), quietly(run(rule, 1)))
  }
})
