# In a stream, an outcome of classes is planned as several outcomes: an indicator for each class.

class_codes <- function(classes) {
  levels <- as.character(classes$levels)
  lapply(stats::setNames(nm = levels), function(level) call("==", classes$outcome, level))
}

# `classes` is NULL, or a result of outcome_classes().
class_formula <- function(formula, classes) {
  if (!is.null(classes)) {
    formula[[2]] <- as.call(c(quote(cbind), class_codes(classes)))
    formula[[3]] <- class_terms(formula[[3]], classes)
  }
  formula
}

# A term that looks back at the outcome becomes one for each indicator. Only whole terms do, since
# within arithmetic their sum would be a number.
class_terms <- function(code, classes) {
  if (is.null(classes) || !is.call(code)) {
    return(code)
  }
  if (rlang::is_call(code, c("+", "-", "*", ":", "^", "(", "/", "%in%"), ns = "")) {
    for (i in seq_along(code)[-1]) code[[i]] <- class_terms(code[[i]], classes)
    return(code)
  }
  at <- match("x", names(code), nomatch = 2L)
  looks_back <- !is.null(special_called(code)) || rlang::is_call(code, "recent")
  if (!looks_back || length(code) < at || !identical(code[[at]], classes$outcome)) {
    return(code)
  }
  call("(", sum_of(lapply(unname(class_codes(classes)), function(own) `[[<-`(code, at, own))))
}

# The terms of the user's formula that the design's `blocks` come from.
terms_of_blocks <- function(blocks, classes) {
  for (code in class_codes(classes)) {
    blocks <- gsub(code_text(code), code_text(classes$outcome), blocks, fixed = TRUE)
  }
  blocks
}
