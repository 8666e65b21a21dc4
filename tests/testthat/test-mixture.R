advice <- make_advice()
y <- advice$y
x <- advice$x

each_rule <- function(check) for (rule in all_rules()) check(rule, rule$label)

test_that("chunks equal one pass, with sleepers, delay, decay and many series", {
  id <- rep_len(c("p", "q", "p", "r"), 80)
  each_rule(function(rule, name) {
    settings <- list(list(), list(delay = 2), list(parameters = list(averaged = TRUE)))
    if (!runs_in_r(rule)) settings <- c(settings, list(list(decay = decay_window(6))))
    for (setting in settings) {
      empty <- do.call(mixture, c(list(model = rule), setting))
      whole <- predict(empty, x, y, advice$awake, id = id)
      chunked <- mix_in_chunks(empty, y, x, c(1:9, 33), awake = advice$awake, id = id)
      expect_identical(mixed(chunked), mixed(whole), info = name)
      expect_equal(chunked[c("loss", "parameters")], whole[c("loss", "parameters")], info = name)
    }
  })
})

test_that("no forecast depends on its own or a later outcome", {
  each_rule(function(rule, name) {
    changed <- fitted(mixture(replace(y, 30:80, 0.5), x, rule))
    expect_identical(changed[1:30], fitted(mixture(y, x, rule))[1:30], info = name)
  })
})

test_that("a mixture is a value, and continues in a new process", {
  mixes <- lapply(all_rules(), function(rule) mixture(y[1:40], x[1:40, ], rule))
  before <- serialize(mixes, NULL)
  continued <- lapply(mixes, function(mix) update(mix, x[41:80, ], y[41:80])$weights)
  expect_identical(serialize(mixes, NULL), before)
  elsewhere <- in_new_process(
    quote(lapply(input$mixes, function(mix) predict(mix, input$x, input$y)$weights)),
    list(mixes = mixes, x = x[41:80, ], y = y[41:80])
  )
  expect_identical(elsewhere, continued)
})

test_that("series are independent, on any number of threads", {
  long <- make_advice(6000)
  id <- rep_len(c(10, 2, 33), 6000)
  for (rule in Filter(Negate(runs_in_r), all_rules())) {
    together <- mixture(long$y, long$x, rule, id = id, threads = 2)
    alone <- mixture(long$y[id == 2], long$x[id == 2, ], rule)
    expect_identical(together$weights[id == 2, ], alone$weights, info = rule$label)
    expect_identical(unname(together$coefficients["2", ]), alone$coefficients)
    expect_identical(mixed(mixture(long$y, long$x, rule, id = id, threads = 1)), mixed(together))
  }
  expect_identical(rownames(together$coefficients), c("2", "10", "33"))
})

test_that("late outcomes, blocks and batches use the weights of an earlier row", {
  each_rule(function(rule, name) {
    # A median's weights are of its own row.
    if (is_median(rule)) {
      return()
    }
    # Many convex weights are best in the first rows, and which is found depends on the path.
    prompt <- mixture(y, x, rule)$weights
    expect_equal(
      mixture(y, x, rule, delay = 3)$weights, prompt[pmax(1:80 - 3, 1), ],
      tolerance = 1e-6,
      info = name
    )
    blocks <- mixture(seriesToBlock(y, 4), seriesToBlock(x, 4), rule, delay = 1)
    expect_equal(blocks$weights, prompt[pmax(4 * 0:19 - 3, 1), ], tolerance = 1e-6, info = name)
    expect_equal(
      blockToSeries(blocks$prediction), rowSums(blocks$weights[rep(1:20, each = 4), ] * x)
    )
    start <- mixture(y[1:40], x[1:40, ], rule)
    batch <- predict(start, x[41:60, ], y[41:60], online = FALSE, type = "all")
    expect_equal(batch$response, c(x[41:60, ] %*% start$coefficients), info = name)
    expect_equal(batch$model$coefficients, unname(prompt[61, ]), info = name)
    expect_identical(c(predict(start, x[41:60, ])), batch$response, info = name)
  })
})

test_that("a missing outcome, an infinite forecast or an empty row stays local", {
  each_rule(function(rule, name) {
    without <- fitted(mixture(y[-c(10, 20)], x[-c(10, 20), ], rule))
    troubled <- x
    troubled[20, ] <- NA
    warning <- expect_warning(
      mix <- mixture(replace(y, 10, NA), troubled, rule),
      class = "posl_warning_trouble"
    )
    expect_identical(warning$trouble$first, c("row 20 of `experts`", "row 10 of `Y`"))
    expect_identical(fitted(mix)[-c(10, 20)], without, info = name)
    expect_identical(is.na(fitted(mix)), 1:80 == 20)
    expect_equal(mix$loss, mean((without - y[-c(10, 20)])^2))

    expect_warning(infinite <- mixture(y, replace(x, 5, Inf), rule), "not finite.*row 5 of")
    expect_identical(
      mixed(infinite), mixed(expect_silent(mixture(y, replace(x, 5, NA), rule))),
      info = name
    )
    expect_identical(unname(infinite$weights[5, 1]), 0)
    expect_silent(mixture(replace(y, 20, NA), troubled, rule))
  })
  expect_warning(mix <- mixture(replace(y, 3, 0), x, loss.type = "percentage"), "no finite loss")
  expect_true(is.finite(mix$loss))
})

test_that("one expert, equal experts, and any scale give finite weights", {
  each_rule(function(rule, name) {
    alone <- mixture(y, x[, 1], rule)
    if (!rule$linear) expect_equal(fitted(alone), x[, 1], info = name)
    cases <- list(
      alone, mixture(y, x[, c(1, 1, 1)], rule), mixture(0 * y, 0 * x, rule),
      mixture(y, cbind(y, x), rule),
      mixture(1e-8 * y, 1e-8 * x, rule), mixture(1e8 * y, 1e8 * x, rule, awake = advice$awake),
      mixture(1e60 * y, 1e60 * x, rule), mixture(replace(y, 40, 1e12), x, rule)
    )
    for (mix in cases) {
      expect_true(all(is.finite(mix$weights)) && all(is.finite(mix$coefficients)), info = name)
      if (!rule$linear) {
        expect_true(all(mix$weights >= 0 & abs(rowSums(mix$weights) - 1) < 1e-9), info = name)
      }
    }
  })
  for (model in c("MLpol", "MLewa", "EWA", "Ridge", "SuperLearner")) {
    risk_at <- function(scale) mixture(scale * y, scale * x, model)$loss / scale^2
    expect_equal(c(risk_at(1e-8), risk_at(1e8)), rep(risk_at(1), 2), tolerance = 0.15, info = model)
  }
})

test_that("columns match by name, and by position where there are no names", {
  start <- mixture(y[1:40], x[1:40, ], "BOA", awake = advice$awake[1:40, ])
  whole <- mixed(mixture(y, x, "BOA", awake = advice$awake))
  awake <- structure(advice$awake[41:80, ], dimnames = list(NULL, colnames(x)))
  run <- function(experts, awake) mixed(predict(start, experts, y[41:80], awake))
  expect_identical(run(x[41:80, 4:1], awake[, c(2, 1, 4, 3)]), whole)
  expect_identical(run(as.data.frame(x[41:80, 4:1]), unname(awake[, 4:1])), whole)
  expect_identical(run(unname(x[41:80, ]), awake), whole)
  renamed <- structure(x[41:80, ], dimnames = list(NULL, LETTERS[1:4]))
  expect_warning(expect_identical(run(renamed, awake), whole), class = "posl_warning_experts")
  expect_warning(predict(start, c(a = 1, b = 1, c = 1, dd = 1), 1), "`dd` joined while `d` left")
  prior <- c(d = 0.4, c = 0.3, b = 0.2, a = 0.1)
  expect_equal(mixture(y, x, "BOA", coefficients = prior)$weights[1, ], rev(prior))
})

test_that("an expert that joins or leaves is one that slept", {
  slept <- x
  slept[1:30, "b"] <- NA
  slept[61:80, "a"] <- NA
  in_turn <- function(...) {
    mix <- mixture(y[1:30], x[1:30, -2], ...)
    predict(predict(mix, x[31:60, ], y[31:60]), x[61:80, -1], y[61:80])
  }
  exact <- list(
    list(rule_mlpol()), list(rule_ewa(0.1)), list(rule_convex()), list(rule_nnls()),
    list(rule_select()),
    list(rule_convex(), "absolute"), list(rule_convex(), loss_huber()),
    list(rule_convex(), decay = decay_exponential(9))
  )
  for (arguments in exact) {
    mix <- do.call(in_turn, arguments)
    expected <- do.call(mixture, c(list(y, slept), arguments))
    expect_equal(
      mix$weights[-(1:9), colnames(x)], expected$weights[-(1:9), ],
      tolerance = 1e-6,
      info = arguments[[1]]$label
    )
  }
  expect_identical(mix$awake[, colnames(x)], 1 * !is.na(slept))
  for (rule in Filter(Negate(runs_in_r), all_rules())) {
    for (mix in list(in_turn(rule), in_turn(rule, decay = decay_window(9), delay = 2))) {
      used <- any(mix$weights[31:80, "b"] != 0) || rule$name == "select"
      expect_true(all(is.finite(mix$weights)) && used, info = rule$label)
      expect_identical(coef(mix)[["a"]], 0)
      expect_type(mix$parameters, "list")
    }
  }
})

test_that("without a log, a mixture grows only if its rule keeps rows", {
  long <- make_advice(3000)
  each_rule(function(rule, name) {
    mix <- mixture(y, x, rule, keep = "none")
    longer <- predict(mix, long$x, long$y)
    # rule_sgd() may hold one small batch, which is three rows by then.
    waiting <- startsWith(rule$name, "sgd") * 3 * 8 * (4 + ncol(x))
    expect_identical(
      length(serialize(longer, NULL)) > length(serialize(mix, NULL)) + waiting, rule$keeps_rows,
      info = name
    )
    expect_identical(mix[c("coefficients", "loss")], mixture(y, x, rule)[c("coefficients", "loss")])
  })
  mix <- mixture(y, x, keep = "forecasts")
  expect_identical(mix$prediction, mixture(y, x)$prediction)
  expect_null(mix$weights)
  expect_error(weights(mix), class = "posl_error_not_kept")
  expect_identical(dim(predict(mix, x, y, type = "weights")), dim(x))
})

test_that("an update copies neither the log nor the kept rows", {
  mix <- mixture(y, x, "EWA")
  updated <- predict(mix, x[1, ], y[1])
  pieces <- function(mix) {
    list(chunked_items(mix$training$log)[[1]], unlist(mix$training$series, FALSE)[[1]][[2]][[1]])
  }
  expect_true(all(mapply(rlang::is_reference, pieces(mix), pieces(updated))))
})

test_that("the fields behave as those of a list", {
  mix <- mixture(y, x)
  expect_true(all(c("weights", "prediction", "Y", "loss", "T", "d") %in% names(mix)))
  expect_identical(mix$pred, mix[["prediction"]])
  expect_null(mix$nothing)
  expect_equal(with(mix, rowSums(weights * experts)), fitted(mix))
  expect_identical(as.list(mix)$Y, matrix(y))
  expect_equal(risk(mix)$risk, unname(colMeans((cbind(fitted(mix), x) - y)^2)))
  mix$weights <- "mine"
  expect_identical(mix$weights, "mine")
  expect_identical(dim(predict(mix, x[1, ], y[1])$weights), c(81L, 4L))
  expect_identical(
    mixture()[c("coefficients", "T", "Y")], list(coefficients = "Uniform", T = 0, Y = NULL)
  )
})

test_that("mixtures print and plot", {
  expect_snapshot(summary(mixture(y, x, "BOA", list(name = "pinball", tau = 0.9))))
  expect_snapshot(
    mixture(y, x, rule_convex(), id = rep(1:8, 10), delay = 1, decay = decay_window(5))
  )
  expect_snapshot(summary(mixture()))
  pdf(NULL)
  on.exit(dev.off())
  wide <- make_advice(40, 26)
  mixes <- list(
    mixture(y, x, "Ridge", awake = advice$awake), mixture(wide$y, wide$x), mixture(y[1], x[1, ]),
    mixture(seriesToBlock(y, 4), seriesToBlock(x, 4), id = rep(1:2, 10)), mixture(y, x[, 1])
  )
  for (mix in mixes) expect_identical(expect_silent(plot(mix)), mix)
  expect_silent(
    plot(mixes[[2]], pause = TRUE, col = rainbow(26), max_experts = 12, dynamic = FALSE)
  )
  expect_silent(plot(mixes[[4]], type = "contrib", id = 2))
})

test_that("compare_rules() tabulates and plots rules and oracles", {
  table <- compare_rules(y, x, list("BOA", mine = rule_convex()), "absolute", opera = FALSE)
  expect_setequal(
    table$method, c("BOA", "mine", "best expert", "best convex", "best linear", "uniform")
  )
  expect_equal(table$loss[table$method == "BOA"], mixture(y, x, "BOA", "absolute")$loss)
  expect_equal(table$regret, 80 * table$loss - min(colSums(abs(x - y))))
  expect_false(is.unsorted(table$loss))
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(table))
})

test_that("bad input to a mixture is refused by name", {
  mix <- mixture(y, x)
  expect_refusal(mixture(y[-1], x), "shape")
  expect_refusal(mixture(seriesToBlock(y, 4), x), "shape")
  expect_refusal(predict(mix, unname(x[, 1:3]), y), "shape")
  expect_refusal(mixture(y, x, awake = x[-1, ]), "shape")
  expect_refusal(mixture(y, x, awake = x), "value")
  expect_refusal(mixture(y, x, loss.type = loss_log()), "value")
  expect_refusal(mixture(numeric(), x[0, ]), "empty_data")
  expect_refusal(mixture(y, data.frame(x, when = "today")), "column_type")
  expect_refusal(mixture(y), "argument")
  expect_refusal(mixture(y, x, "Boa"), "argument")
  expect_refusal(mixture(y, x, "BOA", coefficients = 1:3), "argument")
  expect_refusal(predict(mix, x, y, id = 1), "argument")
  expect_refusal(mixture(y, x, coefficients = 1:4), "unsupported")
  expect_refusal(mixture(y, x, "Ridge", "pinball"), "unsupported")
  expect_refusal(mixture(y, x, loss.type = function(x, y) abs(x - y)), "unsupported")
  expect_refusal(mixture(y, x, all_rules()$custom, decay = decay_window(3)), "unsupported")
  expect_refusal(mixture(y, x, "BOA", function(x, y) stop("no"), FALSE), "callback")
  expect_refusal(mixture(y, x, new_rule(numeric, function(s) s - 1, identity)), "callback")
  expect_warning(mixture(y, x, "EWA", parameters = list(etta = 1)), class = "posl_warning_unused")
})

test_that("an untrained mixture forecasts with equal weights", {
  x <- make_advice(5)$x
  expect_equal(predict(mixture(), x, type = "response", online = FALSE), matrix(rowMeans(x)))
  # From R 4.4, NCOL(NULL) is 0.
  newer <- list(NCOL = function(x) if (is.null(x)) 0L else base::NCOL(x))
  environment(block_length) <- list2env(newer, parent = environment(block_length))
  expect_equal(block_length(list(d = "unknown"), NULL, x), 1)
})
