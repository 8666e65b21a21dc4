#' @rdname oracle
#' @export
predict.posl_oracle <- function(object, newexpert, ..., id = NULL) {
  dots <- list(...)
  if (object$model == "shifting") {
    stop_posl("unsupported", "The shifting oracle has no fixed weights to forecast with.")
  }
  known <- object$hindsight$names
  # opera's `newexpert` is often spelled as for a mixture.
  if (missing(newexpert) && "newexperts" %in% names(dots)) {
    newexpert <- dots$newexperts
    dots$newexperts <- NULL
  }
  warn_dots(dots, "an oracle's `predict()`")
  x <- as_numbers(newexpert, "newexpert")
  d <- if (length(dim(x)) == 3) dim(x)[2] else 1
  x <- advice_rows(x, 0, length(known))
  if (object$hindsight$named) colnames(x) <- respell(colnames(x), known)
  if (object$hindsight$named && all(known %in% colnames(x))) x <- x[, known, drop = FALSE]
  renamed <- object$hindsight$named && any(colnames(x) %in% known) && !identical(colnames(x), known)
  if (ncol(x) != length(known) || renamed) {
    stop_posl(
      "shape", "`newexpert` does not have the oracle's experts.",
      sprintf("They are %s.", enumerate(ticked(known))),
      argument = "newexpert"
    )
  }
  advice <- list(experts = replace(x, !is.finite(x), NA), awake = 1 * is.finite(x))
  if (is.null(id) == isTRUE(object$hindsight$by_series)) {
    stop_argument("id", "given if, and only if, the oracle has weights for each series", id)
  }
  series <- oracle_series(id, nrow(x), d, object$model)
  as_blocks(series_forecast(object$model, object$coefficients, advice, series), d)
}

hindsight_of <- function(object) {
  read_hindsight(object$Y, object$experts, object$awake, object$hindsight$loss)
}

#' @rdname oracle
#' @export
summary.posl_oracle <- function(object, ...) {
  losses <- if (object$model == "shifting") {
    at <- unique(round(stats::quantile(seq_along(object$loss))))
    label <- if (is.null(object$rmse)) "mean loss" else "rmse"
    matrix((object$rmse %||% object$loss)[at], 1, dimnames = list(label, paste(at - 1, "shifts")))
  } else {
    problem <- hindsight_of(object)
    forecasts <- list(
      `Best expert oracle` = filled_experts(problem)[, which.min(object$loss.experts)],
      `Uniform combination` = uniform_forecast(problem)
    )
    forecasts[[sprintf("Best %s oracle", object$model)]] <- c(t(object$prediction))
    error_table(forecasts, problem$y)
  }
  structure(
    list(
      model = object$model, coefficients = object$coefficients, losses = losses,
      hindsight = object$hindsight
    ),
    class = "posl_oracle_summary"
  )
}

#' @rdname oracle
#' @export
print.posl_oracle <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

#' @rdname oracle
#' @export
print.posl_oracle_summary <- function(x, ...) {
  print_settings("Oracle", c(Model = x$model, Loss = x$hindsight$loss$label))
  if (isTRUE(x$hindsight$by_series)) {
    cat("\nMean weights of ", nrow(x$coefficients), " series:\n", sep = "")
    print_weights(colMeans(x$coefficients))
  } else if (!is.null(x$coefficients)) {
    cat("\nWeights:\n")
    print_weights(stats::setNames(c(x$coefficients), x$hindsight$names))
  }
  cat("\n")
  print(x$losses, digits = 3)
  invisible(x)
}

#' @rdname oracle
#' @export
plot.posl_oracle <- function(x, sort = TRUE, col = NULL, dynamic = FALSE, ..., xlab = NULL,
                             ylab = NULL, main = NULL) {
  warn_undrawn(rlang::enexprs(...), dynamic)
  draw_panels(list(oracle_panel(x, sort = sort, col = col, xlab = xlab, ylab = ylab, main = main)))
  invisible(x)
}

oracle_panel <- function(x, ..., sort = TRUE, col = NULL, xlab = NULL, ylab = NULL, main = NULL) {
  check_no_dots(...)
  check_flag(sort, "sort")
  colours <- if (is.null(col)) role_colours else rev(rep_len(check_colours(col), 3))
  panel <- if (x$model == "shifting") {
    lines_panel(
      seq_along(x$loss) - 1, matrix(x$loss), colours[1], "Number of switches", "Mean loss",
      "Best sequence of experts"
    )
  } else {
    problem <- scored_part(hindsight_of(x))
    uniform <- mean(loss_values(problem$loss, uniform_forecast(problem), problem$y))
    ranked_panel(
      c(x$loss.experts, uniform, x$loss), c(x$hindsight$names, "Uniform", paste(x$model, "oracle")),
      c(rep("expert", length(x$loss.experts)), "uniform", "oracle"), "Mean loss",
      "Experts and oracle", c("oracle", "expert", "uniform"), sort,
      colours = colours
    )
  }
  with_labels(list(panel), xlab, ylab, main)[[1]]
}
