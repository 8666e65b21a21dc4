# Outcomes, and experts of whom the best changes half way.
make_advice <- function(n = 80, k = 4, seed = 1) {
  set.seed(seed)
  y <- 20 + 3 * sin(seq_len(n) / 5) + rnorm(n)
  noise <- seq(0.3, 2, length.out = k)
  sd <- t(vapply(seq_len(n), function(t) if (t > n / 2) rev(noise) else noise, noise))
  x <- y + matrix(
    rnorm(n * k, rep(runif(k, -1, 1), each = n), sd), n,
    dimnames = list(NULL, letters[1:k])
  )
  awake <- matrix(sample(c(0, 0.5, 1), n * k, TRUE, c(0.2, 0.1, 0.7)), n)
  awake[cbind(seq_len(n), sample(k, n, TRUE))] <- 1
  list(y = y, x = x, awake = awake)
}

# Feeds the rows to an empty mixture in pieces that end at the rows `ends`.
mix_in_chunks <- function(empty, y, x, ends, ...) {
  ends <- unique(c(ends, length(y)))
  for (rows in split(seq_along(y), rep(seq_along(ends), diff(c(0, ends))))) {
    extra <- lapply(list(...), function(v) if (is.matrix(v)) v[rows, , drop = FALSE] else v[rows])
    empty <- quietly(do.call(predict, c(list(empty, x[rows, , drop = FALSE], y[rows]), extra)))
  }
  empty
}

mixed <- function(mix) mix[c("prediction", "weights", "coefficients", "Y", "experts", "awake", "T")]

with_instructions <- function(instructions, code) {
  old <- options(posl.instructions = instructions)
  on.exit(options(old))
  code
}

# opera is not a dependency, so it is reached without `::`.
from_opera <- function(name) {
  skip_if_not_installed("opera")
  skip_if_not(utils::packageVersion("opera") == "1.2.0", "The reference is opera 1.2.0")
  getExportedValue("opera", name)
}
