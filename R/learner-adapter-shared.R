# What several adapters need.

# For packages that take a formula, whose columns must have plain names.
plain_frame <- function(x) stats::setNames(as.data.frame(x), paste0("x", seq_len(ncol(x))))

# The quasi families give the same fit, and do not warn about fractions.
quasi_family <- function(family) {
  switch(family,
    gaussian = stats::gaussian(),
    binomial = stats::quasibinomial(),
    poisson = stats::quasipoisson()
  )
}

informative_columns <- function(x, full_rank) {
  varying <- which(colSums(x != rep(x[1, ], each = nrow(x))) > 0)
  if (!full_rank || length(varying) == 0) {
    return(varying)
  }
  decomposed <- qr(scale(x[, varying, drop = FALSE]), tol = 1e-6)
  varying[sort(decomposed$pivot[seq_len(min(decomposed$rank, nrow(x) %/% 2))])]
}

# At most `most` of the numbers from 1 to `n`, evenly spread, with both ends.
spaced_places <- function(n, most) round(seq(1, n, length.out = min(n, most)))

# A family given by its name, as its function or as itself. Fitting may change it, so it is a copy.
as_family <- function(family, package = "stats") {
  if (rlang::is_string(family)) family <- get0(family, asNamespace(package), mode = "function")
  if (is.function(family)) family <- family()
  family <- unserialize(serialize(family, NULL))
  # Some of mgcv's look for its functions among the attached packages.
  for (own in lapply(Filter(is.function, family), environment)) {
    loose <- !is.null(own) && environmentName(own) == "" && identical(parent.env(own), globalenv())
    if (loose && package == "mgcv") parent.env(own) <- asNamespace(package)
  }
  family
}

# Forecasts are made from the coefficients, so a family's mean must follow from its link alone.
check_link_family <- function(family, package = "stats") {
  usable <- function(own) {
    inherits(own, "family") && is.null(own[["predict"]]) && is.list(stats::make.link(own$link))
  }
  fine <- is.null(family) || tryCatch(usable(as_family(family, package)), error = function(e) FALSE)
  if (!fine) {
    stop_argument("family", "a family with one usual link, such as `Gamma(\"log\")`", family)
  }
}

# Of a model with `coefficients` and a `link`, or else a `family`. It takes one product for each
# row, so that a forecast does not depend on the rows beside it.
linear_forecast <- function(model, x) {
  link <- stats::make.link(model[["link"]] %||% quasi_family(model$family)$link)
  link$linkinv(colSums(rbind(1, t(x)) * model$coefficients))
}
