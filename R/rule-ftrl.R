#' Follow the regularised leader
#'
#' The weights minimise a regulariser plus `eta` times their product with the sum of past gradients.
#' This is opera's `"FTRL"`. By default the regulariser is the relative entropy to the prior, on the
#' simplex, and the minimiser is computed exactly.
#'
#' With `fun_reg`, each row is a numerical optimisation in R: by [stats::optim()] without
#' constraints, and by `auglag()` of the package \pkg{alabama} with them.
#'
#' @param eta A positive number, or `NULL` for 1 over the length of all gradients so far.
#' @param ... Must be empty.
#' @param fun_reg,fun_reg_grad `NULL`, or a `function(weights)` for the regulariser, and for its
#'   gradient.
#' @param constr_eq,constr_ineq `NULL`, or a `function(weights)` whose values must be 0, and one
#'   whose values must not be negative.
#' @param constr_eq_jac,constr_ineq_jac `NULL`, or a `function(weights)` for their Jacobians.
#' @param max_iter,obj_tol A whole number and a positive number: the most outer iterations of the
#'   constrained optimisation, and its tolerance.
#' @inherit rule_convex return seealso
#' @family rules
#' @export
#' @examples
#' y <- as.numeric(Nile)[-1]
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mixture(y, experts, model = rule_ftrl())
#' mixture(y, experts, model = rule_ftrl(fun_reg = function(w) 10 * sum((w - 1 / 3)^2)))
rule_ftrl <- function(eta = NULL, ..., fun_reg = NULL, fun_reg_grad = NULL, constr_eq = NULL,
                      constr_eq_jac = NULL, constr_ineq = NULL, constr_ineq_jac = NULL,
                      max_iter = 50, obj_tol = 0.01) {
  check_no_dots(...)
  eta <- check_rate(eta, "eta")
  max_iter <- check_count(max_iter, "max_iter")
  obj_tol <- check_number(obj_tol, "obj_tol", min = 0, open = "min")
  label <- part_label("rule_ftrl", eta = eta)
  problem <- Filter(Negate(is.null), list(
    fun_reg = fun_reg, fun_reg_grad = fun_reg_grad, constr_eq = constr_eq,
    constr_eq_jac = constr_eq_jac, constr_ineq = constr_ineq, constr_ineq_jac = constr_ineq_jac
  ))
  if (length(problem) == 0) {
    return(rule_part(
      "ftrl", label, "FTRL", c(eta = eta %||% 0, gradient = 1),
      needs = "gradient", traces = "last"
    ))
  }
  check_ftrl_problem(problem)
  problem <- c(
    lapply(problem, detach_function), list(eta = eta, max_iter = max_iter, obj_tol = obj_tol)
  )
  rule_part(
    "custom", label, "FTRL", c(linear = 1),
    functions = list(init = "ftrl_start", weights = "ftrl_weights", update = "ftrl_update"),
    problem = problem, needs = "gradient", linear = TRUE,
    shown = list(eta = eta, max_iter = max_iter)
  )
}

check_ftrl_problem <- function(problem) {
  for (name in union(c("fun_reg", sub("_jac$", "", names(problem))), names(problem))) {
    check_function(problem[[name]], name)
  }
  if (any(startsWith(names(problem), "constr"))) {
    check_package("alabama", "A constraint in `rule_ftrl()`")
  }
}

ftrl_start <- function(prior, rule) {
  state <- list(weights = prior, gradients = 0 * prior, squares = 0)
  if (all(prior == prior[1])) state$weights <- ftrl_minimise(state, rule$problem, 0)
  state
}

ftrl_weights <- function(state) state$weights

ftrl_update <- function(state, x, y, slope, rule) {
  state$gradients <- state$gradients + slope * x
  state$squares <- state$squares + sum((slope * x)^2)
  if (state$squares > 0) {
    eta <- rule$problem[["eta"]] %||% (1 / sqrt(state$squares))
    state$weights <- ftrl_minimise(state, rule$problem, eta)
  }
  state
}

ftrl_minimise <- function(state, problem, eta) {
  pull <- eta * state$gradients
  arguments <- list(par = state$weights, fn = function(w) problem[["fun_reg"]](w) + sum(pull * w))
  if (!is.null(problem[["fun_reg_grad"]])) {
    arguments$gr <- function(w) problem[["fun_reg_grad"]](w) + pull
  }
  names <- c(
    heq = "constr_eq", heq.jac = "constr_eq_jac", hin = "constr_ineq", hin.jac = "constr_ineq_jac"
  )
  constraints <- Filter(Negate(is.null), lapply(names, function(name) problem[[name]]))
  if (length(constraints) == 0) {
    return(do.call(stats::optim, c(arguments, method = "BFGS"))$par)
  }
  control <- list(
    trace = FALSE, kkt2.check = FALSE, itmax = problem$max_iter, eps = problem$obj_tol
  )
  # The search steps outside the constraints, where a regulariser such as a logarithm warns.
  suppressWarnings(
    do.call(alabama::auglag, c(arguments, constraints, list(control.outer = control)))$par
  )
}
