# What a learner reads. Those that the user names read the data as it is.
#
#   raw            the outcomes and the formula's columns as given
#   clean          the same with wild values replaced; see src/core/guard/
#   clean_columns  clean columns, and the outcomes as given. A pooled regression needs those to
#                  learn a rare and large effect of a covariate, and has a guard of its own
#   scaled         the outcome's change and columns without units; see scaled_design()

input_of <- function(learner) learner[["input"]] %||% "raw"

# In the order of the core's codes.
input_names <- c("raw", "clean", "clean_columns", "scaled")

# For each input that the core has `given`: its columns `x`, and the `batch` with its outcomes.
learner_inputs <- function(batch, given) {
  lapply(stats::setNames(given, input_names), function(input) {
    if (is.null(input)) {
      return(NULL)
    }
    batch[c("y", "weight")] <- input[c("y", "weight")]
    if (!is.null(batch$readings)) batch$readings <- input$readings %||% batch$readings
    list(batch = batch, x = input$x)
  })
}
