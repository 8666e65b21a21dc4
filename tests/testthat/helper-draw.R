# Random combinations of features for the sweep. Each is drawn as code, which is also its name, so
# that a failure can be run again by pasting the name into `fit_panel(make_panel(), )`.

plain_calls <- expression(
  lrn_mean(), lrn_last(), lrn_ewma(), lrn_glm(), lrn_glm(ridge = 1, formula = ~x), lrn_rls(0.9),
  lrn_sgd(initial = 5), lrn_quantile(), mean_in_r(refit = 2)
)

process_calls <- expression(
  dlm = lrn_dlm(iterations = 3), gp = lrn_gp(window = 5), mtgp = lrn_mtgp(window = 5)
)

one_of <- function(...) {
  choices <- c(...)
  choices[[sample.int(length(choices), 1)]]
}

# Each draws its members among those that its constructor takes.
wrapper_draws <- local({
  plain <- function(...) one_of(plain_calls, quote(lrn_rls(start = "pooled")), ...)
  timeless <- expression(lrn_mean(), lrn_glm(), lrn_sgd(initial = 5), lrn_quantile(), mean_in_r())
  list(
    window = function() bquote(lrn_window(.(plain(process_calls)), 6, refit = .(one_of(1, 2)))),
    growing = function() bquote(lrn_growing(.(plain()), 5, cap = .(one_of(1, Inf)))),
    retire = function() bquote(lrn_retire(.(plain()), .(plain()), every = 4)),
    residual = function() {
      bquote(lrn_residual(.(plain(process_calls)), .(one_of(plain_calls, process_calls))))
    },
    neighbours = function() bquote(lrn_neighbours(.(one_of(timeless, process_calls)), k = 2))
  )
})

drawn_features <- c(
  "folds", "gap", "batch", "rolling_window", "horizons", "step", "outcomes", "history", "defaults",
  names(wrapper_draws), names(process_calls), "quantiles", "intervals", "ensembles", "rule",
  "pooling", "decay"
)

# Which features each of eight cases has. Each feature splits the cases into halves in a way of its
# own, and any two such splits cross. So every pair is met together, each alone, and with neither.
draw_design <- function() {
  halves <- utils::combn(7, 3, function(others) 1:8 %in% c(others, 8), simplify = FALSE)
  splits <- stats::setNames(sample(halves, length(drawn_features)), drawn_features)
  as.data.frame(lapply(splits, function(half) xor(half, one_of(TRUE, FALSE))))
}

draw_library <- function(has) {
  chosen <- function(choices) unname(as.list(choices)[unlist(has[names(choices)])])
  learners <- c(lapply(chosen(wrapper_draws), function(draw) draw()), chosen(process_calls))
  # Folds act on historical learners only.
  historical <- has$folds | runif(length(learners)) < 0.5
  role <- function(own) {
    bounded <- if (has$defaults) quote(default_learners()) else one_of(plain_calls[1:8])
    as.call(c(quote(list), bounded, own))
  }
  list(historical = role(learners[historical]), individual = role(learners[!historical]))
}

draw_cv <- function(has) {
  settings <- c(gap = if (has$gap) 1, batch = if (has$batch) one_of(2, 3), v = if (has$folds) 2)
  if (has$rolling_window) {
    as.call(c(quote(cv_rolling_window), 4, as.list(settings)))
  } else if (length(settings) > 0) {
    as.call(c(quote(cv_rolling_origin), one_of(0, 2), as.list(settings)))
  }
}

draw_weighting <- function(rule = TRUE, pooling = TRUE, decay = TRUE) {
  rules <- sort(grep("^rule_", getNamespaceExports("posl"), value = TRUE), method = "radix")
  list(
    rule = call(one_of(rules)), pooling = one_of(pooling_calls[-6]),
    decay = one_of(decay_calls[-1], quote(decay_gaussian(c(1, 3))))
  )[c(rule, pooling, decay)]
}

# The arguments of posl(), as code, for one row of the design.
draw_arguments <- function(has) {
  options <- list(
    formula = quote(cbind(y, odds = y / (1 - y)) ~ lags(y, 1) + x + arm),
    history = quote(make_history(times = 10)),
    horizon = one_of(expression(2, 1:2, c(1, 3))),
    step = 1,
    loss = one_of(expression(loss_pinball(0.7), loss_pinball(c(0.1, 0.9)))),
    intervals = call(one_of("interval_aci", "interval_agaci", "interval_dtaci"), 0.8, window = 10),
    ensembles = call("list", as.call(c(quote(posl_ensemble), draw_weighting())))
  )
  wanted <- has[c("outcomes", "history", "horizons", "step", "quantiles", "intervals", "ensembles")]
  c(
    options[unlist(wanted)],
    cv = draw_cv(has), draw_weighting(has$rule, has$pooling, has$decay), draw_library(has)
  )
}

# The parts are drawn again while the package refuses them. The features stay, so a new refusal
# cannot take one out of the sweep unnoticed. Other errors are left for the promises to report.
draw_case <- function(has) {
  for (attempt in 1:100) {
    code <- draw_arguments(has)
    refusal <- withr::with_preserve_seed(rlang::catch_cnd(classes = "error", {
      case <- NULL
      case <- lapply(code, eval, environment(draw_case))
      suppressWarnings(do.call(fit_panel, c(list(make_panel()[1:3, ]), case)))
    }))
    if (!inherits(refusal, "posl_error_unsupported")) {
      if (is.null(case)) stop(refusal)
      text <- vapply(code, deparse1, "", width.cutoff = 500)
      return(stats::setNames(list(case), toString(paste(names(code), "=", text))))
    }
  }
  rlang::abort(paste("Always refused:", toString(names(has)[unlist(has)])), parent = refusal)
}

with_own_stream <- function(seed, code) {
  withr::with_seed(seed, code, "Mersenne-Twister", "Inversion", "Rejection")
}

draw_turn <- function(turn) {
  design <- with_own_stream(turn, draw_design())
  do.call(c, lapply(seq_len(nrow(design)), function(i) {
    case <- with_own_stream(100 * turn + i, draw_case(design[i, ]))
    stats::setNames(case, sprintf("drawn %d.%d: %s", turn, i, names(case)))
  }))
}

# Eight cases for each turn. Drawing takes trial fits, so it is done once for all promises.
drawn_cases <- local({
  drawn <- list()
  function(turns = as.integer(Sys.getenv("POSL_TURNS", "1"))) {
    while (length(drawn) < turns) drawn[[length(drawn) + 1]] <<- draw_turn(length(drawn) + 1)
    do.call(c, drawn[seq_len(turns)])
  }
})
