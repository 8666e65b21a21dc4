#' Make a rule from R functions
#'
#' A rule has a state. It gives weights from the state, and updates the state when an outcome comes.
#' posl looks after sleeping experts, missing and late outcomes, many series and pooling.
#'
#' `update` gets the state, the experts' forecasts `x` and the outcome `y`. It also gets any of
#' these that it names as arguments:
#'
#' | Argument | Value |
#' |---|---|
#' | `forecast` | the combined forecast |
#' | `weights` | the weights that made it |
#' | `losses` | each expert's loss |
#' | `regrets` | the forecast's loss less each expert's, times its activation and the row's weight |
#' | `slope` | the loss's gradient at the forecast, times the row's weight |
#' | `awake` | each expert's activation |
#' | `row_weight` | the row's weight |
#'
#' A sleeping expert is shown as having made the combined forecast, or with `normalize = FALSE` the
#' mean of the others'. The functions should not draw random numbers, and are stored as
#' [new_learner()] describes. Such a rule takes no decay, and no expert can join it.
#'
#' @param init A `function(k)` that returns the first state for `k` experts. If it has an argument
#'   called `prior`, it gets the prior weights too.
#' @param weights A `function(state)` that returns `k` finite numbers.
#' @param update A `function(state, x, y)` that returns the next state, as plain R data.
#' @param ... Must be empty.
#' @param name One string, for printing.
#' @param normalize `TRUE` if the weights are not negative, and are to be multiplied by the
#'   activations and scaled to sum to 1. `FALSE` uses them as they are.
#' @inherit rule_convex return
#' @family rules
#' @export
#' @examples
#' inverse_loss <- new_rule(
#'   init = function(k) rep(1, k),
#'   weights = function(state) 1 / state,
#'   update = function(state, x, y, losses) 0.9 * state + losses
#' )
#' experts <- cbind(last = Nile[-100], early = 1100, late = 850)
#' mixture(as.numeric(Nile)[-1], experts, model = inverse_loss)
new_rule <- function(init, weights, update, ..., name = "custom", normalize = TRUE) {
  check_no_dots(...)
  functions <- list(
    init = check_function(init, "init"), weights = check_function(weights, "weights"),
    update = check_function(update, "update")
  )
  linear <- !check_flag(normalize, "normalize")
  rule_part(
    "custom", part_label("new_rule", name = check_string(name, "name")), name,
    c(linear = as.double(linear)),
    functions = lapply(functions, detach_function), linear = linear,
    prior = "prior" %in% names(formals(init)),
    needs = if ("slope" %in% names(formals(update))) "gradient"
  )
}

# Answers the requests of src/core/rules/custom.cpp. The package's own functions are stored by name.
rule_callback <- function(rule, loss) {
  functions <- lapply(rule$functions, function(fn) if (is.character(fn)) get(fn) else fn)
  states <- list()
  experts <- 0
  # Passes on those of the `optional` values that the function names.
  run <- function(what, required, optional = list()) {
    fn <- functions[[what]]
    wanted <- optional[names(optional) %in% names(formals(fn))]
    withCallingHandlers(
      do.call(fn, c(required, lapply(wanted, function(get) get())), quote = TRUE),
      error = function(e) stop_rule(rule, what, paste("failed:", conditionMessage(e)))
    )
  }
  start <- function(prior) {
    experts <<- length(prior)
    count <- if (!identical(names(formals(functions$init))[1], "prior")) list(experts)
    state <- run("init", count, list(prior = function() prior, rule = function() rule))
    states[length(states) + 1] <<- list(state)
    length(states)
  }
  learn <- function(handle, x, awake, weights, row) {
    losses <- function() loss_values(loss, x, row[2])
    states[handle] <<- list(run("update", list(states[[handle]], x, row[2]), list(
      forecast = function() row[1], weights = function() weights, losses = losses,
      regrets = function() row[3] * awake * (loss_values(loss, row[1], row[2]) - losses()),
      slope = function() row[3] * loss_values(loss, row[1], row[2], gradient = TRUE),
      awake = function() awake, row_weight = function() row[3], rule = function() rule
    )))
    NULL
  }
  requests <- list(
    start = start, learn = learn,
    weights = function(handle) check_rule_weights(run("weights", states[handle]), experts, rule),
    save = function(handle) serialize(states[[handle]], NULL),
    load = function(handle, bytes) {
      states[handle] <<- list(unserialize(as.raw(bytes)))
      NULL
    }
  )
  function(what, numbers) as.double(do.call(requests[[what]], numbers))
}

check_rule_weights <- function(weights, experts, rule) {
  if (!is.numeric(weights) || length(weights) != experts) {
    stop_rule(
      rule, "weights", sprintf("gave %s for %s.", describe(weights), counted(experts, "expert"))
    )
  }
  bad <- !is.finite(weights) | (weights < 0 & !rule$linear)
  if (any(bad)) stop_rule(rule, "weights", sprintf("gave the weight %s.", weights[bad][1]))
  weights
}

stop_rule <- function(rule, what, problem) {
  stop_posl("callback", sprintf("`%s` of %s %s", what, rule$label, problem), "See `?new_rule`.")
}
