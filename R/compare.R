#' Compare rules on the same forecasts
#'
#' Runs several rules, and sets them beside the oracles and the plain mean of the experts. Rows
#' without an outcome or without an expert are left out.
#'
#' @inheritParams mixture
#' @param Y Numeric outcomes: a vector, or a matrix of blocks.
#' @param rules A list or vector of rules or of opera's names for them, which may be named. `NULL`
#'   is MLpol, BOA, MLprod, MLewa, EWA, FS and `rule_convex()`, and Ridge under squared loss.
#' @param ... More arguments of [mixture()], such as `delay` or `loss.gradient`. With `id`, the
#'   oracles too have weights for each series.
#' @param opera `TRUE` to run opera too, for the rules that are given by its names; `FALSE` not to;
#'   `NULL` to do so if it is installed. opera is left out if `...` has an argument that it lacks.
#' @param x The result of `compare_rules()`.
#' @return A data frame of class `posl_comparison`, best first. It has the `method`, its `source`,
#'   its mean `loss`, its `regret` (its total loss less the best expert's) and the `seconds` that it
#'   took. `plot()` draws the losses, and the regret over time.
#' @export
#' @examples
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' comparison <- compare_rules(as.numeric(Nile)[-1], experts, opera = FALSE)
#' comparison
#' plot(comparison)
compare_rules <- function(Y, experts, rules = NULL, loss.type = "square", ..., awake = NULL,
                          opera = NULL) {
  loss <- as_single_loss(loss.type)
  problem <- read_hindsight(Y, experts, awake, loss)
  rules <- named_rules(rules, loss)
  timed <- function(method, source, forecast) {
    seconds <- system.time(force(forecast), gcFirst = FALSE)[["elapsed"]]
    list(method = method, source = source, seconds = seconds, forecast = forecast[problem$scored])
  }
  runs <- Map(function(rule, name) {
    timed(name, "posl", suppressWarnings(
      fitted(mixture(Y, experts, rule, loss.type, awake = awake, ..., keep = "forecasts")),
      classes = "posl_warning_trouble"
    ))
  }, rules, names(rules))
  if (wants_opera(opera, ...)) {
    theirs <- Filter(function(rule) is.character(rule) && rule != "SuperLearner", rules)
    runs <- c(runs, Map(function(rule, name) {
      timed(name, "opera", opera_forecast(problem, rule, ...))
    }, theirs, names(theirs)))
  }
  models <- c("expert", "convex", if (all(scored_part(problem)$awake == 1)) "linear")
  oracles <- lapply(models, function(model) {
    timed(paste("best", model), "oracle", {
      c(t(oracle(Y, experts, model, loss, awake, id = list(...)[["id"]])$prediction))
    })
  })
  runs <- c(oracles, unname(runs), list(timed("uniform", "baseline", uniform_forecast(problem))))
  comparison_table(runs, scored_part(problem))
}

named_rules <- function(rules, loss) {
  rules <- rules %||% c(
    list("MLpol", "BOA", "MLprod", "MLewa", "EWA", "FS", convex = rule_convex()),
    if (loss$name == "square") "Ridge"
  )
  rules <- if (is.object(rules)) list(rules) else as.list(rules)
  labels <- vapply(rules, function(rule) {
    label <- as_rule(rule, arg = "rules")$label
    if (is.character(rule)) rule else label
  }, "")
  given <- rlang::names2(rules)
  stats::setNames(rules, make.unique(ifelse(given == "", labels, given)))
}

wants_opera <- function(opera, ...) {
  installed <- nzchar(system.file(package = "opera"))
  if (!is.null(opera) && check_flag(opera, "opera") && !installed) {
    stop_posl("unsupported", "opera is not installed.", "Use `opera = FALSE`.", argument = "opera")
  }
  (opera %||% installed) && all(...names() %in% c("loss.gradient", "coefficients", "parameters"))
}

# Missing where opera fails. It is spared the rows that it is known to fail on.
opera_forecast <- function(problem, model, ...) {
  rows <- if (problem$d == 1) problem$scored else TRUE
  shape <- function(x) if (problem$d == 1) x else seriesToBlock(x, problem$d)
  forecast <- rep(NA_real_, length(problem$y))
  try(silent = TRUE, {
    mix <- getExportedValue("opera", "mixture")(
      shape(problem$y[rows]), shape(problem$experts[rows, , drop = FALSE]), model,
      as_loss_type(problem$loss), ...,
      awake = shape(problem$awake[rows, , drop = FALSE])
    )
    forecast[rows] <- t(mix$prediction)
  })
  forecast
}

# The first run is the best expert's.
comparison_table <- function(runs, problem) {
  losses <- matrix(
    loss_values(problem$loss, gather(runs, "forecast"), problem$y), length(problem$y)
  )
  regret <- running_sums(losses - losses[, 1])
  table <- data.frame(
    method = gather(runs, "method"), source = gather(runs, "source"), loss = colMeans(losses),
    regret = regret[nrow(regret), ], seconds = gather(runs, "seconds")
  )
  colnames(regret) <- comparison_labels(table)
  shown <- thinned(nrow(regret))
  table <- table[order(signif(table$loss, 10)), ]
  rownames(table) <- NULL
  structure(
    table,
    class = c("posl_comparison", "data.frame"), rows = shown, path = regret[shown, , drop = FALSE]
  )
}

comparison_labels <- function(table) {
  ifelse(table$source == "opera", paste("opera", table$method), table$method)
}

#' @rdname compare_rules
#' @export
plot.posl_comparison <- function(x, ...) {
  draw_panels(comparison_panels(x))
  invisible(x)
}

comparison_panels <- function(x) {
  labels <- comparison_labels(x)
  ours <- x$method[x$source == "posl"]
  # opera's run of a rule is dashed, in the colour of ours.
  drawn <- which(x$source %in% c("posl", "opera") | x$method == "best convex")
  colours <- ifelse(x$source == "oracle", "black", series_colours[match(x$method, ours)])
  kinds <- c("oracle", "posl", "opera", "baseline")
  list(
    risk = ranked_panel(x$loss, labels, x$source, "Mean loss", "Loss", kinds),
    regret = lines_panel(
      attr(x, "rows"), attr(x, "path")[, labels[drawn], drop = FALSE], colours[drawn], "Row",
      "Total loss less the best expert's", "Regret",
      lty = c(posl = 1, opera = 2, oracle = 3)[x$source[drawn]], lwd = 1.6
    )
  )
}
