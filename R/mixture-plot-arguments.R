# The arguments of opera's plots, which those of mixtures and oracles take too.

warn_undrawn <- function(dots, dynamic) {
  if (check_flag(dynamic, "dynamic")) dots$dynamic <- TRUE
  warn_dots(dots, "posl's `plot()`")
}

check_colours <- function(col) {
  known <- is.atomic(col) && length(col) > 0 &&
    !is.null(tryCatch(grDevices::col2rgb(col), error = function(e) NULL))
  if (!known) stop_argument("col", "colours", col)
  col
}

# The `panels` with the user's labels. opera lists the experts along the x axis, and we list them
# downward, so there the labels change places.
with_labels <- function(panels, xlab, ylab, main) {
  labels <- Filter(Negate(is.null), list(xlab = xlab, ylab = ylab, main = main))
  for (arg in names(labels)) {
    if (is.language(labels[[arg]])) {
      labels[[arg]] <- as.expression(labels[[arg]])
    } else if (!is.character(labels[[arg]]) || anyNA(labels[[arg]])) {
      stop_argument(arg, "text, with one element for each panel", labels[[arg]])
    }
  }
  fits <- lengths(labels) == length(panels)
  warn_unused(
    names(labels)[!fits],
    sprintf("a plot of %s, unless it has one element for each", counted(length(panels), "panel"))
  )
  Map(function(panel, i) {
    own <- lapply(labels[fits], `[`, i)
    if (panel$kind %in% c("ranked", "boxes")) names(own) <- chartr("xy", "yx", names(own))
    utils::modifyList(panel, own)
  }, panels, seq_along(panels))
}

# Which of the `places`, which number a series' rows or blocks, the user's `subset` takes.
in_subset <- function(places, subset) {
  if (is.null(subset)) {
    return(rep(TRUE, length(places)))
  }
  at <- if (is.logical(subset) && length(subset) == max(places)) which(subset) else subset
  usable <- is.numeric(at) && !anyNA(at) && all(at >= 0 & at == round(at)) && any(places %in% at)
  if (!usable) {
    expected <- sprintf("numbers of rows from 1 to %.0f, or TRUE or FALSE for each", max(places))
    stop_argument("subset", expected, subset)
  }
  places %in% at
}
