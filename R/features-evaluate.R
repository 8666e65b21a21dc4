# Evaluates the formula's code on columns of data.

# Functions that are known to treat each row on its own.
arithmetic <- c(
  "(", "+", "-", "*", "/", "^", "%%", "%/%", "I", "abs", "sqrt", "exp", "log", "log1p", "log2",
  "log10", "sin", "cos", "floor", "ceiling", "round", "sign"
)
elementwise <- c(
  arithmetic, "<", ">", "<=", ">=", "==", "!=", "!", "&", "|", "pmin", "pmax", "ifelse", "is.na",
  "factor", "as.factor", "as.character"
)

evaluate_code <- function(code, values, objects, n, label = code_text(code)) {
  if (is.symbol(code)) {
    return(values[[as.character(code)]])
  }
  env <- list2env(objects, parent = baseenv())
  # Values that are not finite are reported with their rows later; R's own warning has none.
  run <- function(values) suppressWarnings(eval(code, values, env))
  value <- tryCatch(run(values), error = function(e) {
    if (any(setdiff(called_names(code), names(objects)) %in% along_names)) stop_along(label)
    stop_formula(sprintf("`%s` cannot be computed: %s", label, conditionMessage(e)))
  })
  if (!is.atomic(value) || NROW(value) != n) {
    stop_formula(sprintf("`%s` does not give one value for each row.", label))
  }
  if (!is_elementwise(code, objects)) {
    check_row_by_row(value, values[intersect(all.vars(code), names(values))], run, label)
  }
  value
}

# Lets terms such as scale(x) keep the constants they have on `data`.
freeze_variables <- function(plan, data, prototypes, source) {
  columns <- read_columns(data, plan$columns$known, prototypes, source, filled_rows(data))
  env <- list2env(plan$objects, parent = baseenv())
  plan$variables <- lapply(plan$variables, function(variable) {
    if (is.call(variable$code) && is.null(variable$summaries)) {
      # Code that fails here fails again, with a proper message, when the history is read.
      value <- tryCatch(suppressWarnings(eval(variable$code, columns, env)), error = identity)
      variable$code <- stats::makepredictcall(value, variable$code)
    }
    variable
  })
  plan
}

# Without data to take their constants from, polynomials are plain powers, which span the same.
raw_polynomials <- function(plan) {
  plan$variables <- lapply(plan$variables, function(variable) {
    code <- variable$code
    if (rlang::is_call(code, "poly", ns = c("", "stats")) && is.null(code$coefs)) {
      variable$code$raw <- TRUE
    }
    variable
  })
  plan
}
