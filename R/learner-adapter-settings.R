# The settings that an adapter hands to its package. Each one works, or is refused when the learner
# is made: a package would ignore it, or fail in every fit.

# What an adapter takes in its dots.
#
#   known        the package's names. NULL if they cannot be told, so that any is taken
#   refused      those of them that cannot work: they give rows, or change what kind of model it is
#   aliases      for other names of a setting, its own name
#   abbreviated  whether the start of a name will do, as in a call of a function
#   always       for settings that can have only one value, that value
#   by_column    for settings with a number for each column, the number of a column not named
#   places       settings that pick columns by name or number
#   check        a function of the settings that refuses values on which the package goes wrong
#   unsuited     a function of the loss's quantiles, or NULL, that names settings unfit for them
new_takes <- function(known, refused = NULL, aliases = NULL, abbreviated = TRUE, always = NULL,
                      by_column = NULL, places = NULL, check = identity,
                      unsuited = function(tau) NULL) {
  list(
    known = known, refused = refused, aliases = aliases, abbreviated = abbreviated,
    always = always, by_column = by_column, places = places, check = check, unsuited = unsuited
  )
}

adapter_takes <- function(name, settings) {
  takes <- get0(paste0("takes_", name), topenv(), inherits = FALSE)
  if (is.null(takes)) new_takes(NULL) else takes(settings)
}

argument_names <- function(...) {
  setdiff(unlist(lapply(list(...), function(fn) names(formals(fn)))), "...")
}

# A constructor's argument, such as `trees`, that is the package's `setting`, such as `num.trees`.
size_argument <- function(setting, argument, value, is_default, ...) {
  check <- function(value, argument) check_count(value, argument, ...)
  list(
    setting = setting, argument = argument, value = check(value, argument), check = check,
    is_default = is_default
  )
}

# The `settings` under their own names, with the `size` among them.
check_settings <- function(name, settings, own, size) {
  given <- rlang::names2(settings)
  if (any(given == "")) {
    stop_posl("argument", "Every setting in `...` must be named.", argument = "...")
  }
  takes <- adapter_takes(name, c(settings, own))
  ours <- names(formals(get(paste0("lrn_", name))))
  names(settings) <- vapply(given, setting_name, "", takes, name, ours, USE.NAMES = FALSE)
  stated <- if (!is.null(size) && !size$is_default) stats::setNames(size$setting, size$argument)
  check_given_once(c(stats::setNames(c(names(settings), names(own)), c(given, names(own))), stated))
  if (!is.null(size)) {
    at <- match(size$setting, names(settings))
    settings[[size$setting]] <- if (is.na(at)) size$value else size$check(settings[[at]], given[at])
  }
  check_setting_values(settings, takes)
  takes$check(settings)
  settings
}

setting_name <- function(given, takes, name, ours) {
  known <- union(takes$known %||% given, takes$refused)
  found <- if (given %in% names(takes$aliases)) {
    takes$aliases[[given]]
  } else {
    known[if (takes$abbreviated) pmatch(given, known) else match(given, known)]
  }
  if (is.na(found)) {
    allowed <- c(ours, setdiff(known, takes$refused), names(takes$aliases))
    stop_posl(
      "argument", sprintf("`lrn_%s()` has no setting `%s`.", name, given),
      setting_hint(given, allowed) %||% sprintf("See `?lrn_%s` for what it takes.", name),
      argument = given
    )
  }
  if (found %in% takes$refused) {
    stop_posl(
      "argument", sprintf("`lrn_%s()` cannot take `%s`.", name, given),
      paste(
        "Leave it out, since posl itself sets up each fit and its rows. To change the columns, the",
        "row weights or what is forecast, use `formula`, or the fit's `weights` or `loss`."
      ),
      argument = given
    )
  }
  found
}

# Names that mean the same in different packages.
setting_synonyms <- list(
  c("trees", "rounds", "ntree", "ntrees", "num.trees", "n.trees", "nrounds", "n_estimators"),
  c("min.node.size", "min_data_in_leaf", "nodesize", "min_n", "min_samples_leaf"),
  c("hidden", "size", "hidden_units"),
  c("iter.max", "maxit", "epochs"),
  c("eta", "learn_rate", "shrinkage"),
  c("max.depth", "max_depth", "tree_depth", "interaction.depth"),
  c("sample.fraction", "sampsize"),
  c("lambda", "s", "penalty"),
  c("verbosity", "verbose")
)

setting_hint <- function(given, allowed) {
  meant <- intersect(unlist(Filter(function(same) given %in% same, setting_synonyms)), allowed)
  distance <- utils::adist(given, allowed, ignore.case = TRUE)
  if (min(distance) <= max(1, nchar(given) %/% 4)) meant <- c(meant, allowed[which.min(distance)])
  if (length(meant) > 0) sprintf("Did you mean `%s`?", meant[1])
}

# `settings` are own names, named by what the user wrote.
check_given_once <- function(settings) {
  twice <- names(settings)[settings %in% settings[anyDuplicated(settings)]]
  if (length(twice) > 0) {
    stop_posl(
      "argument", sprintf("`%s` and `%s` are the same setting.", twice[1], twice[2]),
      "Give only one of them.",
      argument = twice[1]
    )
  }
}

check_setting_values <- function(settings, takes) {
  for (name in intersect(names(settings), names(takes$always))) {
    value <- settings[[name]]
    only <- takes$always[[name]]
    if (!is.atomic(value) || !isTRUE(value == only)) stop_argument(name, describe(only), value)
  }
  for (name in intersect(names(settings), names(takes$by_column))) {
    value <- settings[[name]] %||% 0
    if (!is.numeric(value) || anyNA(value) || any(names(value) == "")) {
      stop_argument(name, "numbers, for every column in order or each named by its column", value)
    }
  }
}

check_settings_suit <- function(learner, tau) {
  user <- learner$settings$user
  unsuited <- intersect(names(user), adapter_takes(learner$settings$name, user)$unsuited(tau))
  if (length(unsuited) > 0) {
    stop_posl(
      "unsupported",
      sprintf(
        "%s cannot use `%s` under a loss for %s.", learner$label, unsuited[1],
        if (is.null(tau)) "the mean" else "quantiles"
      ),
      "Leave the setting out, or change the loss.",
      argument = unsuited[1]
    )
  }
}

# The user's settings speak of all `columns`, and the package sees only those `kept`.
settings_for_columns <- function(settings, columns, kept) {
  user <- settings$user
  takes <- adapter_takes(adapter_name(settings), user)
  given <- names(user)[lengths(user) > 0]
  for (name in intersect(given, names(takes$by_column))) {
    user[[name]] <- column_values(user[[name]], name, columns, takes$by_column[[name]])[kept]
  }
  for (name in intersect(given, takes$places)) {
    if (!is.numeric(user[[name]]) && !is.character(user[[name]])) next
    places <- which(kept %in% column_places(user[[name]], name, columns))
    user[[name]] <- if (length(places) > 0) places
  }
  user
}

column_values <- function(value, name, columns, otherwise) {
  if (!is.null(names(value))) {
    places <- column_places(names(value), name, columns)
    return(replace(rep(otherwise, length(columns)), places[!is.na(places)], value[!is.na(places)]))
  }
  if (!length(value) %in% c(1, length(columns))) {
    stop(sprintf(
      "`%s` has %d numbers for the %s %s. Name each number by its column.",
      name, length(value), counted(length(columns), "column"), enumerate(ticked(columns), 20)
    ))
  }
  rep_len(value, length(columns))
}

# A column may be yet to come, as that of a new level is, so the fit goes on without it.
column_places <- function(chosen, name, columns) {
  places <- if (is.character(chosen)) {
    match(make.names(chosen), columns)
  } else {
    match(chosen, seq_along(columns))
  }
  if (anyNA(places)) {
    warning(sprintf(
      "`%s` has %s, which is none of the columns %s.",
      name, describe(chosen[is.na(places)][1]), enumerate(ticked(columns), 20)
    ))
  }
  places
}

# The boosters' own functions take their settings in a list called `params`.
with_params <- function(settings) {
  params <- settings[["params"]]
  if (is.null(params)) {
    return(settings)
  }
  if (!is.list(params)) stop_argument("params", "a list of named settings", params)
  c(settings[names(settings) != "params"], params)
}
