# Multinomial logistic regression, which lrn_glm() is for independent rows of several classes.

multinomial_learner <- function(learner) {
  made <- new_learner(function(x, y) NULL, function(model, x) NULL, formula = learner$formula)
  made$functions <- list(fit = "fit_multinomial", predict = "predict_multinomial")
  made$settings <- list(ridge = learner$without_family$ridge)
  replace(made, c("stem", "label"), learner[c("stem", "label")])
}

# Where the columns separate the classes, no finite fit is best. This keeps it finite.
least_multinomial_ridge <- 1e-6

# Minimises the weighted log loss plus `ridge / 2` times the squared coefficients of the
# standardised columns. Every class of the factor `y` has coefficients, so none is a reference.
fit_multinomial <- function(x, y, weights, settings) {
  columns <- informative_columns(x, full_rank = FALSE)
  ridge <- max(settings$ridge, if (nrow(x) < length(columns) + 4) 1, least_multinomial_ridge)
  share <- weights / sum(weights)
  x <- x[, columns, drop = FALSE]
  centre <- colSums(x * share)
  x <- sweep(x, 2, centre)
  spread <- sqrt(colSums(x^2 * share))
  x <- sweep(x, 2, spread, `/`)
  axes <- even_axes(x, share, ridge / sum(weights))
  solved <- solve_multinomial(
    cbind(1, x %*% axes$rotation), class_indicators(y, nlevels(y)), share, c(0, axes$penalty)
  )
  list(
    columns = columns, centre = centre, intercepts = solved[1, ],
    slopes = axes$rotation %*% solved[-1, , drop = FALSE] / spread
  )
}

# Coordinates in which the objective curves about equally in all directions, so that correlated
# columns do not slow the search. `penalty` is the ridge on each of them.
even_axes <- function(x, share, ridge) {
  if (ncol(x) == 0) {
    return(list(rotation = matrix(0, 0, 0), penalty = numeric()))
  }
  parts <- svd(x * sqrt(share), nu = 0)
  kept <- parts$d > 1e-7 * parts$d[1]
  curvature <- parts$d[kept]^2 + ridge
  list(
    rotation = sweep(parts$v[, kept, drop = FALSE], 2, sqrt(curvature), `/`),
    penalty = ridge / curvature
  )
}

solve_multinomial <- function(x, observed, share, penalty) {
  # The search asks for the value and the gradient at each point in turn.
  last <- list()
  at <- function(point) {
    if (!identical(point, last$point)) {
      beta <- matrix(point, ncol(x))
      logs <- log_softmax(x %*% beta)
      last <<- list(
        point = point, value = sum(penalty * beta^2) / 2 - sum(share * observed * logs),
        gradient = c(crossprod(x, share * (exp(logs) - observed)) + penalty * beta)
      )
    }
    last
  }
  start <- rbind(log(colSums(share * observed)), matrix(0, ncol(x) - 1, ncol(observed)))
  found <- stats::optim(
    c(start), function(point) at(point)$value, function(point) at(point)$gradient,
    method = "L-BFGS-B", control = list(maxit = 5000, factr = 1e4, lmm = 20)
  )
  if (found$convergence == 1) warning("The fit did not converge. Give it a larger `ridge`.")
  matrix(found$par, ncol(x))
}

log_softmax <- function(scores) {
  scores <- scores - scores[cbind(seq_len(nrow(scores)), max.col(scores, "first"))]
  scores - log(rowSums(exp(scores)))
}

predict_multinomial <- function(model, x) {
  x <- sweep(x[, model$columns, drop = FALSE], 2, model$centre)
  exp(log_softmax(sweep(x %*% model$slopes, 2, model$intercepts, `+`)))
}

# In the units of the columns, which are called `terms`.
multinomial_coefficients <- function(model, terms, levels) {
  table <- rbind(model$intercepts - colSums(model$centre * model$slopes), model$slopes)
  `dimnames<-`(table, list(c("(Intercept)", terms[model$columns]), levels))
}
