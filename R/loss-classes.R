# The multinomial log loss is `loss_log()` of the probability that was given to the observed class,
# against an outcome of 1. So every rule and table that serves that loss serves classes too.
#
# Probabilities are a matrix with a column for each class.

# As kLeastProbability in the core.
least_probability <- 1e-6

# From a matrix of scores; see src/core/loss/classes.h.
as_probabilities <- function(scores, least = least_probability) core_probabilities(scores, least)

# `class` is each row's number. A row without one has no loss, and takes the first.
of_observed_class <- function(probabilities, class) {
  probabilities[cbind(seq_along(class), replace(class, is.na(class), 1))]
}

class_indicators <- function(class, count) 1 * outer(as.integer(class), seq_len(count), `==`)

# The reverse, for a list of indicators.
class_of_indicators <- function(columns) c(column_matrix(columns) %*% seq_along(columns))
