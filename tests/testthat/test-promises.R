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
    # Every output has its outcomes outermost and then its horizons, whatever lies within them.
    outcomes <- case$formula[[2]]
    if (rlang::is_call(outcomes, "cbind")) horizons <- rep(horizons, length(outcomes) - 1)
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
    quietly(predict(fit, late))
    held_forecast(fit, h = if (is.null(case$loss) && is.null(case$intervals)) 4)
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

# The case without the parts that are documented to keep rows.
bounded <- function(case) {
  # A rolling window bounds every learner.
  if (!identical(case$cv$name, "rolling_window")) {
    for (role in intersect(c("historical", "individual"), names(case))) {
      # A long window would not yet be full.
      case[[role]] <- Filter(
        function(learner) !isTRUE(learner$keeps_rows) && !isTRUE(learner$parameters["size"] > 20),
        case[[role]]
      )
    }
  }
  # Under a loss other than the square, rule_convex() would not yet have all the rows that it keeps.
  windowed <- function(weighting) {
    convex <- is.null(weighting$rule) || weighting$rule$name == "convex"
    if (convex && !is.null(case$loss)) weighting$decay <- decay_window(8)
    weighting
  }
  if (!is.null(case$ensembles)) case$ensembles <- lapply(case$ensembles, windowed)
  windowed(case)
}

# The ratio of a fit's sizes after and before 120 more time stamps, once its windows are full. The
# longest are the 200 errors by which means become quantiles, and a process's 200 readings.
growth <- function(case, full = 220) {
  panel <- make_panel(subjects = 3, times = full + 120, ragged = FALSE)
  case$control <- posl_control(keep = "none")
  fit <- do.call(fit_panel, c(list(panel[panel$time <= full, ]), case))
  length(serialize(update(fit, panel[panel$time > full, ]), NULL)) / length(serialize(fit, NULL))
}

test_that("5. without a log, a fit does not grow with the stream", {
  sweep(function(start, case, name) expect_lt(growth(bounded(case)), 1.02, label = name))
})

test_that("5. a rule that needs past rows says so, and the measure of growth sees them", {
  case <- list(
    historical = list(lrn_glm()), individual = list(lrn_mean()), loss = loss_huber(),
    rule = rule_convex(exact = TRUE)
  )
  expect_output(print(do.call(fit_panel, c(list(make_panel()), case))), "Keep rows.*rule_convex")
  expect_gt(growth(case), 1.02)
  expect_lt(growth(bounded(case)), 1.02)
})

test_that("5. an update shares the old log and the other subjects' states", {
  panel <- make_panel()
  sweep(function(start, case, name) {
    fit <- start(panel)
    updated <- update(fit, data.frame(id = "s1", time = 30, y = 0.5, x = 0, arm = "b"))
    shared <- function(pick) rlang::is_reference(pick(fit), pick(updated))
    expect_true(shared(function(fit) chunked_items(fit$log)[[1]]), info = name)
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
      case[[role]] <- Filter(function(learner) !isFALSE(learner$native), case[[role]])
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
    expect_warning(
      fit <- do.call(fit_panel, c(list(panel), case)),
      sprintf("`a` failed[^\n]*row 50 of `data` .subject .%s[^\n]*too large", panel$id[50])
    )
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

# The arguments of posl() for a library of one learner, called `lone`.
alone <- function(learner, role) {
  replace(list(historical = list(), individual = list()), role, list(list(lone = learner)))
}

# Checks that `code` refuses one row of `source`, for an outcome that `lone` cannot take.
expect_out_of_range <- function(code, source, row, subject, info) {
  error <- expect_error(code, class = "posl_error_value", info = info)
  expect_identical(
    error[c("argument", "subject", "row")], list(argument = source, subject = subject, row = row),
    info = info
  )
  where <- sprintf("row %d of `%s` \\(subject \"%s\"\\)", row, source, subject)
  expect_match(
    conditionMessage(error), paste0("`y` is [-0-9.]+ in ", where, ".*`lone` needs outcomes from 0"),
    info = info
  )
}

test_that("9. an outcome outside a learner's range names the learner, row, subject and mend", {
  panel <- make_panel(times = 8)
  # The loss allows it, so that it is the learner that refuses.
  panel$y[9] <- 0.005
  sweep(function(start, case, name) {
    case$historical <- c(list(lone = lrn_sgd(bounds = c(0.01, 100))), case$historical)
    expect_out_of_range(do.call(fit_panel, c(list(panel), case)), "data", 9L, panel$id[9], name)
  })
})

test_that("9. only learners with a range refuse an outcome, in any role, wrapper and table", {
  good <- make_panel(times = 8)
  bad <- transform(good, id = paste0("new_", id), y = replace(y, 9, -0.5))
  strict <- lrn_glm("binomial")
  ranged <- c(all_learners()[c("binomial", "poisson")], list(
    lrn_sgd("binomial"), lrn_sgd("poisson"), lrn_sgd(bounds = c(0, 2)), lrn_window(strict, 5),
    lrn_growing(strict, 3), lrn_retire(strict, lrn_mean()), lrn_retire(lrn_mean(), strict),
    lrn_residual(strict, lrn_mean()), lrn_neighbours(strict, 2)
  ))
  for (role in c("historical", "individual")) {
    for (learner in ranged) {
      start <- function(...) do.call(fit_panel, c(list(...), alone(learner, role)))
      refused <- function(code, source) {
        expect_out_of_range(code, source, 9L, bad$id[9], paste(role, learner$label))
      }
      refused(start(bad), "data")
      refused(start(good, history = bad), "history")
      refused(update(start(good), bad), "newdata")
    }
  }
  free <- all_learners()
  free[names(ranged)] <- NULL
  expect_true(all(is.finite(candidates(fit_panel(bad, historical = free, individual = free)))))
})

test_that("9. every constructor names a wrong argument", {
  # These arguments mean nothing alone, and their companions are checked first.
  companions <- list(lrn_growing = list(switches = list(n = 10)), rule_ftrl = list(
    fun_reg_grad = list(fun_reg = sum), constr_eq = list(fun_reg = sum),
    constr_ineq = list(fun_reg = sum), constr_eq_jac = list(fun_reg = sum, constr_eq = sum),
    constr_ineq_jac = list(fun_reg = sum, constr_ineq = sum)
  ))
  parts <- registered("^(lrn|rule)_")
  for (name in names(parts)) {
    constructor <- getExportedValue("posl", name)
    arguments <- names(formals(constructor))
    # An adapter hands its dots to its package. Those of rule_best_of() are its rules.
    if (!is.null(parts[[name]]$package)) arguments <- setdiff(arguments, "...")
    if (name != "rule_best_of") arguments[arguments == "..."] <- "misspelt"
    for (argument in arguments) {
      wrong <- stats::setNames(list(emptyenv()), if (argument != "...") argument)
      error <- rlang::catch_cnd(
        do.call(constructor, c(wrong, companions[[name]][[argument]])), "error"
      )
      info <- sprintf("%s(%s = )", name, argument)
      expect_true(inherits(error, "posl_error_argument"), info = info)
      if (is.null(error)) next
      expect_identical(error$argument, argument, info = info)
      expect_match(conditionMessage(error), paste0("`", argument, "`"), fixed = TRUE, info = info)
    }
  }
})

test_that("9. a learner that is unfit for the call is refused by name", {
  series <- transform(make_series(30), y = plogis(y - 10))
  # Each use has some learners that it must refuse. Any other may be taken, or refused by name.
  uses <- list(
    super_learner = function(learner) super_learner(y ~ x, series, list(learner)),
    growing = function(learner) lrn_growing(learner),
    retire = function(learner) lrn_retire(lrn_mean(), learner),
    neighbours = function(learner) lrn_neighbours(learner),
    residual = function(learner) {
      posl(y ~ x, series[1:5, ], historical = lrn_residual(lrn_mean(), learner))
    }
  )
  trackers <- c("lrn_dlm", "lrn_gp", "lrn_mtgp", "lrn_residual", "lrn_neighbours")
  unfit <- list(
    super_learner = c(trackers, "lrn_last", "lrn_ewma", "lrn_window", "lrn_growing", "lrn_retire"),
    growing = c(trackers, "lrn_retire"), retire = trackers,
    neighbours = c("lrn_last", "lrn_ewma", "lrn_window", "lrn_growing", "lrn_retire"),
    residual = c("binomial", "poisson", "shrunk", "lrn_residual", "lrn_neighbours")
  )
  learners <- all_learners()
  for (use in names(uses)) {
    errors <- lapply(learners, function(learner) rlang::catch_cnd(uses[[use]](learner), "error"))
    errors <- Filter(Negate(is.null), errors)
    expect_identical(setdiff(unfit[[use]], names(errors)), character(), info = use)
    for (name in names(errors)) {
      error <- errors[[name]]
      info <- paste(use, name, conditionMessage(error))
      expect_true(inherits(error, c("posl_error_unsupported", "posl_error_argument")), info = info)
      # Where a label is quoted, its own quotes are escaped.
      message <- gsub("\\", "", conditionMessage(error), fixed = TRUE)
      expect_true(grepl(learners[[name]]$label, message, fixed = TRUE), info = info)
    }
  }
})

test_that("9. a learner that is fitted only to history is refused by name without any", {
  for (name in names(registered("^lrn_"))) {
    constructor <- getExportedValue("posl", name)
    # A window's `refit` cannot exceed its size, and that of neighbours is for choosing them.
    if (!"refit" %in% names(formals(constructor)) || name %in% c("lrn_window", "lrn_neighbours")) {
      next
    }
    expect_error(
      fit_panel(make_panel(times = 8), historical = list(lone = constructor(refit = Inf))),
      "`lone` is fitted only to `history`.*Give `history`",
      class = "posl_error_unsupported", info = name
    )
  }
})

test_that("9. a learner in R that fails is reported with its name, row, subject and message", {
  panel <- make_panel(subjects = 4, times = 10, ragged = FALSE)
  panel$x[30] <- 99
  fussy <- new_learner(function(x, y) mean(y), function(model, x) {
    if (any(x[, "x"] == 99)) stop("too large") else rep(model, nrow(x))
  })
  learners <- list(
    fussy, lrn_window(fussy, 4), lrn_growing(fussy, 3), lrn_retire(fussy, lrn_mean()),
    lrn_residual(fussy, lrn_mean()), lrn_residual(lrn_mean(), fussy), lrn_neighbours(fussy, 2)
  )
  for (role in c("historical", "individual")) {
    for (learner in learners) {
      info <- paste(role, learner$label)
      fit <- do.call(fit_panel, c(list(panel[1:20, ]), alone(learner, role)))
      warning <- expect_warning(update(fit, panel[21:40, ]), class = "posl_warning_trouble")
      expect_match(
        conditionMessage(warning),
        "`lone` failed[^\n]*row 10 of `newdata` \\(subject \"s2\"\\)[^\n]*too large",
        info = info
      )
      failed <- grepl("`lone` failed", warning$trouble$what)
      expect_identical(warning$trouble$row[failed], list(10L), info = info)
    }
    unfittable <- new_learner(function(x, y) stop("no fit"), function(model, x) 0)
    expect_warning(
      do.call(fit_panel, c(list(panel), alone(unfittable, role))),
      "`lone` failed[^\n]*row 5 of `data` \\(subject \"s1\"\\)[^\n]*no fit",
      class = "posl_warning_trouble", info = role
    )
  }
})

test_that("the drawn cases have every pair of features, and leave R's random stream alone", {
  design <- as.matrix(with_own_stream(1, draw_design()))
  expect_true(all(crossprod(design) > 0))
  set.seed(1)
  before <- .Random.seed
  again <- draw_turn(1)
  expect_identical(.Random.seed, before)
  expect_identical(names(again), names(drawn_cases(1)))
  expect_match(names(again), "v = 2.*historical = .*lrn_gp.*individual = ", all = FALSE)
})
