# The nine promises of vignette("methods"), each over all learners and rules.

# These are too slow for `R CMD check`; tools/test.R runs them.
skip_on_cran()

test_that("1. no forecast depends on an outcome that had not arrived", {
  panel <- make_panel()
  # The time of the row just before which each h-step forecast is made.
  made_at <- function(h, on_grid) {
    if (on_grid) {
      return(panel$time - (h - 1))
    }
    ave(panel$time, panel$id, FUN = function(time) {
      c(time[1] - rev(seq_len(h - 1)), time)[seq_along(time)]
    })
  }
  sweep(function(start, case, name) {
    original <- outputs(start(panel))
    horizons <- if (is.null(case$horizon)) 1 else case$horizon
    # Every output has its horizons outermost, whatever quantiles or bounds lie within them.
    for (from in c(1, 4, 11)) {
      changed <- panel
      changed$y[panel$time >= from] <- 1 - panel$y[panel$time >= from]
      result <- outputs(start(changed))
      expect_false(identical(result[[1]], original[[1]]), info = name)
      for (lane in seq_along(horizons)) {
        early <- made_at(horizons[lane], !is.null(case$step)) <= from
        of_lane <- function(x) {
          rows_of(matrix(matrix(x, ncol = length(horizons))[, lane], nrow(panel)), early)
        }
        expect_identical(lapply(result, of_lane), lapply(original, of_lane), info = name)
      }
    }
  })
})

test_that("2. chunks equal one pass, even when they cut through a time stamp", {
  panel <- make_panel()
  panel$x[c(30, 31)] <- NA
  panel$y[40] <- NA
  set.seed(2)
  panel <- in_time_order(panel[sample(nrow(panel)), ])
  sweep(function(start, case, name) {
    whole <- quietly(start(panel))
    for (ends in list(1:20, sort(sample(nrow(panel), 6)))) {
      chunked <- fit_in_chunks(start, panel, ends)
      expect_identical(lapply(outputs(chunked), c), lapply(outputs(whole), c), info = name)
    }
    expect_equal(risk(chunked), risk(whole), info = name)
    newcomer <- data.frame(id = "new", time = 0:1, y = 0.5, x = 0, arm = "a")
    expect_true(all(is.finite(fitted(update(chunked, newcomer)))), info = name)
  })
})

test_that("3. no call changes the fit it is given, not even one that fails", {
  panel <- make_panel()
  early <- panel[panel$time <= 12, ]
  late <- panel[panel$time > 12, ]
  sweep(function(start, case, name) {
    fit <- start(early)
    before <- serialize(fit, NULL)
    once <- update(fit, late)
    predict(fit, late)
    forecast(fit, h = if (is.null(case$loss) && is.null(case$intervals)) 4)
    expect_error(update(fit, rbind(late, late[1, ])), class = "posl_error")
    expect_identical(serialize(fit, NULL), before, info = name)
    expect_identical(outputs(update(fit, late)), outputs(once), info = name)
  })
})

test_that("3. an interrupt leaves the fit whole", {
  interrupted <- new_learner(
    function(x, y) if (length(y) > 25) rlang::interrupt() else mean(y),
    function(model, x) model
  )
  series <- make_series()
  fit <- posl(y ~ x, series[1:20, ], individual = list(lrn_rls(), interrupted))
  before <- serialize(fit, NULL)
  expect_identical(
    tryCatch(update(fit, series[21:60, ]), interrupt = function(e) "stopped"), "stopped"
  )
  expect_identical(serialize(fit, NULL), before)
})

test_that("4. a fit is plain data, and continues in a new process", {
  panel <- make_panel()
  late <- panel[-(1:40), ]
  fits <- list()
  sweep(function(start, case, name) {
    fit <- fits[[name]] <<- start(panel[1:40, ])
    expect_identical(fit$format, fit_format)
    expect_false(
      contains(fit, function(x) typeof(x) == "externalptr" || is.data.frame(x)),
      info = name
    )
  })
  continued <- in_new_process(
    quote(lapply(input$fits, function(fit) weights(update(fit, input$late)))),
    list(fits = fits, late = late)
  )
  expect_identical(continued, lapply(fits, function(fit) weights(update(fit, late))))
})

test_that("5. without a log, a fit does not grow with the stream", {
  panel <- make_panel(subjects = 3, times = 150, ragged = FALSE)
  size <- function(fit) length(serialize(fit, NULL))
  sweep(function(start, case, name) {
    # A long window is not yet full.
    for (role in intersect(c("historical", "individual"), names(case))) {
      case[[role]] <- Filter(
        function(learner) !learner$keeps_rows && !isTRUE(learner$parameters["size"] > 20),
        case[[role]]
      )
    }
    # Quantiles and intervals keep a window of scores, which these streams are too short to fill.
    if (!is.null(case$loss$tau) || !is.null(case$intervals)) {
      return()
    }
    case$control <- posl_control(keep = "none")
    fit <- do.call(fit_panel, c(list(panel[panel$time <= 30, ]), case))
    expect_lt(size(update(fit, panel[panel$time > 30, ])), 1.02 * size(fit), label = name)
  })
})

test_that("5. an update shares the old log and the other subjects' states", {
  panel <- make_panel()
  sweep(function(start, case, name) {
    fit <- start(panel)
    updated <- update(fit, data.frame(id = "s1", time = 30, y = 0.5, x = 0, arm = "b"))
    shared <- function(pick) rlang::is_reference(pick(fit), pick(updated))
    expect_true(shared(function(fit) pile_items(fit$log)[[1]]), info = name)
    expect_true(shared(function(fit) unlist(fit$state$subjects, FALSE)[["s2"]]), info = name)
  })
})

test_that("6. the order of rows and columns does not matter", {
  panel <- make_panel()
  set.seed(3)
  shuffled <- sample(nrow(panel))
  sweep(function(start, case, name) {
    expect_identical(
      lapply(outputs(start(panel[shuffled, 5:1])), rows_of, order(shuffled)),
      lapply(outputs(start(panel)), rows_of, TRUE),
      info = name
    )
  })
})

test_that("7. the numbers depend on the seed, and not on threads or R's own stream", {
  small <- make_panel()
  large <- make_panel(subjects = 50, times = 90, ragged = FALSE)
  sweep(function(start, case, name) {
    run <- function(data, ...) {
      outputs(do.call(fit_panel, c(list(data, control = posl_control(...)), case)))
    }
    set.seed(1)
    first <- run(small, seed = 5)
    expect_identical(runif(1), {
      set.seed(1)
      runif(1)
    })
    expect_identical(run(small, seed = 5), first, info = name)
    # An adapter may or may not draw.
    if (name %in% names(adapters)) {
      return()
    }
    expect_identical(
      identical(run(small, seed = 6), first), is.null(c(case$individual$random, case$cv[["v"]])),
      info = name
    )

    # Threads start only on large batches, which learners written in R would make slow.
    for (role in intersect(c("historical", "individual"), names(case))) {
      case[[role]] <- Filter(function(learner) learner$native, case[[role]])
    }
    expect_identical(run(large, threads = 2), run(large, threads = 1), info = name)
  })
})

test_that("8. trouble stays in its row and gives one warning", {
  panel <- make_panel(ragged = FALSE, times = 12)
  clean <- panel[panel$time == 12, ]
  troubled <- clean
  troubled$y[1] <- NA
  troubled$arm[2] <- "unheard of"
  troubled$x[3] <- Inf
  troubled$id[4] <- "newcomer"
  sweep(function(start, case, name) {
    fit <- start(panel[panel$time < 12, ])
    warnings <- capture_warnings(updated <- update(fit, troubled))
    expect_length(warnings, 1)
    expect_match(warnings, "outcome `y` is missing.*\"s1\".*`x` is not finite.*`arm` has a level")
    last <- function(fit) rows_of(fitted(fit), panel$time == 12)
    expect_true(all(is.finite(last(updated))), info = name)
    expect_identical(
      last(updated)[c(1, 5, 6), ], last(update(fit, clean))[c(1, 5, 6), ],
      info = name
    )
  })
})

test_that("8. a learner that fails sleeps for that row only", {
  panel <- make_panel()
  panel$x[50] <- 99
  fussy <- new_learner(function(x, y) mean(y), function(model, x) {
    if (any(x[, "x"] == 99)) stop("too large") else rep(model, nrow(x))
  })
  sweep(function(start, case, name) {
    case$historical <- c(case$historical, list(a = fussy))
    case$individual <- c(case$individual, list(b = fussy))
    expect_warning(fit <- do.call(fit_panel, c(list(panel), case)), "`a` failed.*too large")
    k <- match(c("a", "b"), colnames(candidates(fit)))
    asleep <- is.na(rows_of(candidates(fit), TRUE))
    expect_identical(unname(which(rowSums(asleep) > 0)), 50L, info = name)
    expect_true(all(asleep[50, k]) && all(rows_of(weights(fit), 50)[, k] == 0), info = name)
    expect_true(all(is.finite(fitted(fit))), info = name)
  })
})

test_that("9. errors have a class, and name the argument, subject, row and mend", {
  panel <- make_panel()
  row <- function(time) {
    data.frame(id = c("s1", "s2"), time = c(50, time), y = 0.5, x = 0, arm = "a")
  }
  sweep(function(start, case, name) {
    fit <- start(panel)
    error <- expect_error(update(fit, row(1)), class = "posl_error_time_order")
    expect_identical(
      error[c("argument", "subject", "row")], list(argument = "newdata", subject = "s2", row = 2L)
    )
    expect_match(conditionMessage(error), "row 2 of `newdata` \\(subject \"s2\"\\).*Drop the row")
    expect_error(update(fit, row(50)[-4]), "`x`", class = "posl_error_missing_column")
  })
})
