# The multinomial log loss is `loss_log()` of the probability that was given to the observed class,
# against an outcome of 1. So every rule and table that serves that loss serves classes too.
#
# Probabilities are a matrix with a column for each class.

# Down to here `loss_log()` is the logarithm itself.
least_probability <- 1e-6

# Scores become probabilities that sum to 1. A row with a missing score is missing, and a row of
# zeros has no preference. All are shrunk toward equal, so that none is below `least`.
as_probabilities <- function(scores, least = least_probability) {
  scores <- pmax(scores, 0)
  scores[which(rowSums(scores) == 0), ] <- 1
  (1 - least * ncol(scores)) * scores / rowSums(scores) + least
}

# `class` is each row's number. A row without one has no loss, and takes the first.
of_observed_class <- function(probabilities, class) {
  probabilities[cbind(seq_along(class), replace(class, is.na(class), 1))]
}

class_indicators <- function(class, count) 1 * outer(as.integer(class), seq_len(count), `==`)

# The reverse, for a list of indicators.
class_of_indicators <- function(columns) c(column_matrix(columns) %*% seq_along(columns))
