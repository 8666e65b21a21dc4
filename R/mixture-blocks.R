#' Cut a series into blocks, and back
#'
#' A [mixture()] of blocks forecasts `d` outcomes at a time, such as the hours of the next day.
#'
#' @param X For `seriesToBlock()`, a vector of outcomes, or a matrix or data frame with a column for
#'   each expert. For `blockToSeries()`, what `seriesToBlock()` returns.
#' @param d A whole number that divides the number of rows: the length of a block.
#' @return `seriesToBlock()` gives a matrix with a row for each block or, for several experts, an
#'   array of blocks by `d` by experts. `blockToSeries()` gives the vector or matrix back.
#' @export
#' @examples
#' seriesToBlock(1:6, d = 3)
#' blockToSeries(seriesToBlock(cbind(a = 1:4, b = 5:8), d = 2))
seriesToBlock <- function(X, d) {
  check_given(X, "X")
  d <- check_count(d, "d")
  if (is.data.frame(X)) X <- as.matrix(X)
  if (is.null(X) || !is.atomic(X) || length(dim(X)) > 2) {
    stop_argument("X", "a vector or a matrix", X)
  }
  if (NROW(X) %% d != 0) {
    stop_posl(
      "shape",
      sprintf("`X` has %s, which is not a multiple of `d`, %.0f.", counted(NROW(X), "row"), d),
      "Drop the rows of the last block, or fill it with NA.",
      argument = "X"
    )
  }
  if (NCOL(X) == 1) {
    return(matrix(X, ncol = d, byrow = TRUE))
  }
  blocks <- aperm(array(X, c(d, nrow(X) / d, ncol(X))), c(2, 1, 3))
  if (!is.null(colnames(X))) dimnames(blocks) <- list(NULL, NULL, colnames(X))
  blocks
}

#' @rdname seriesToBlock
#' @export
blockToSeries <- function(X) {
  check_given(X, "X")
  if (!length(dim(X)) %in% 2:3) stop_argument("X", "a matrix or an array of three dimensions", X)
  if (length(dim(X)) == 2) {
    return(c(t(X)))
  }
  series <- aperm(X, c(2, 1, 3))
  dim(series) <- c(prod(dim(X)[1:2]), dim(X)[3])
  colnames(series) <- dimnames(X)[[3]]
  series
}
