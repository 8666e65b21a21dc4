# Frees a formula's code from its environment. Afterwards, equal text means the same thing, even
# in formulas that were written in different places.
resolve_code <- function(code, planner, env = NULL) {
  env <- env %||% planner$env
  code <- resolve_specials(rename_own_specials(code, env, planner), env, planner)
  called <- setdiff(called_names(code), special_names)
  free <- free_in(code, character())$free
  outside <- setdiff(intersect(free, all.vars(code)), c(planner$data_columns, "."))
  renamed <- list()
  for (name in union(intersect(free, called), outside)) {
    value <- get0(name, env, mode = if (name %in% called) "function" else "any")
    # Anything longer is data, and must come as a column.
    constant <- is.atomic(value) && length(value) %in% 1:100
    if ((name %in% called || constant) && !identical(value, baseenv()[[name]]) && !is.null(value)) {
      renamed[[name]] <- as.symbol(store_object(planner, name, value))
    }
  }
  declare_strings(do.call(substitute, list(code, renamed)))
}

# Text in the code must compare equal to that in the data, which is composed UTF-8.
declare_strings <- function(code) {
  if (is.character(code)) {
    return(composed(as_utf8(code)))
  }
  for (i in seq_along(code)[-1]) {
    if (is.call(code) && (is.call(code[[i]]) || is.character(code[[i]]))) {
      code[[i]] <- declare_strings(code[[i]])
    }
  }
  code
}

# These names are plain enough that a user may have a function of their own by one of them.
rename_own_specials <- function(code, env, planner) {
  plain <- intersect(c("recent", "reported", "group_mean", "network_mean"), called_names(code))
  for (name in plain) {
    own <- get0(name, env, mode = "function")
    if (is.null(own) || identical(own, get(name, topenv()))) next
    code <- rename_calls(code, name, store_object(planner, paste0(name, "_"), own))
  }
  for (name in intersect(season_names, called_names(code))) {
    own <- own_function(name, env)
    if (is.null(own)) next
    code <- rename_calls(code, name, store_object(planner, paste0(name, "_"), own))
  }
  code
}

# The function that `env` sees without the attached packages, or NULL.
own_function <- function(name, env) {
  while (!identical(env, emptyenv())) {
    own <- get0(name, env, mode = "function", inherits = FALSE)
    if (!is.null(own) || identical(env, globalenv())) {
      return(own)
    }
    env <- parent.env(env)
  }
}

rename_calls <- function(code, from, to) {
  if (rlang::is_call(code, from, ns = "")) code[[1]] <- as.symbol(to)
  for (i in seq_along(code)[-1]) {
    if (is.call(code[[i]])) code[[i]] <- rename_calls(code[[i]], from, to)
  }
  code
}

# Returns the name that the object is stored by.
store_object <- function(planner, name, value) {
  while (!is.null(planner$originals[[name]]) && !identical(planner$originals[[name]], value)) {
    name <- paste0(name, "_")
  }
  planner$originals[[name]] <- value
  planner$objects[[name]] <- if (is.function(value)) {
    detach_function(value)
  } else {
    declare_strings(value)
  }
  name
}

store_network <- function(planner, network) {
  at <- Position(
    function(known) identical(known, network), planner$networks,
    nomatch = length(planner$networks) + 1
  )
  name <- paste0(".network", at)
  planner$networks[[name]] <- network
  as.symbol(name)
}

# Computes the settings of lags and summaries, as in `lags(y, 1:p)`. A network is too large to
# stand in the code, so the planner keeps it under a name.
resolve_specials <- function(code, env, planner) {
  if (rlang::is_call(code, "recent", n = 1, ns = c("", "posl"))) {
    code <- do.call(recent, list(code[[2]]))
  }
  name <- special_called(code)
  if (is.null(name)) {
    for (i in seq_along(code)[-1]) {
      if (is.call(code[[i]])) code[[i]] <- resolve_specials(code[[i]], env, planner)
    }
    return(code)
  }
  of_season <- name %in% season_names
  tryCatch(
    if (of_season) {
      resolve_season(code, name, env, planner$index)
    } else {
      resolve_look_back(code, name, env, planner)
    },
    simpleError = function(e) {
      problem <- sprintf("`%s` is not valid: %s", code_text(code), conditionMessage(e))
      stop_formula(problem, if (of_season) "See `?posl_seasons`." else "See `?lags`.")
    }
  )
}

resolve_look_back <- function(code, name, env, planner) {
  arguments <- as.list(match.call(get(name, mode = "function"), code))[-1]
  if (is.null(arguments[["x"]])) stop("it names no column.")
  settings <- !names(arguments) %in% c("x", "group")
  arguments[settings] <- lapply(arguments[settings], eval, env)
  if (!is.null(arguments[["k"]])) check_counts(arguments[["k"]], "k", max = max_look_back)
  if (!is.null(arguments$network)) {
    arguments$network <- store_network(planner, arguments$network)
  }
  names(arguments)[names(arguments) != "within"] <- ""
  as.call(c(as.symbol(name), arguments))
}
