# A fit must work in a new process and must not drag along the frame it was made in. So the user's
# code is stored with copies of just the objects that it names.

# Copies of the objects called `names` that `env` can see, other than base R's.
capture_objects <- function(names, env, seen = new.env()) {
  objects <- list()
  for (name in names) {
    home <- find_binding(name, env)
    if (is.null(home) || identical(home, baseenv()) || identical(home, .BaseNamespaceEnv)) next
    # An argument that was left out has a binding but no value.
    value <- tryCatch(list(get(name, envir = home)), error = function(e) NULL)
    if (is.null(value)) next
    objects[name] <- if (is.function(value[[1]])) list(detach_function(value[[1]], seen)) else value
  }
  objects
}

find_binding <- function(name, env) {
  while (!identical(env, emptyenv())) {
    if (exists(name, envir = env, inherits = FALSE)) {
      return(env)
    }
    env <- parent.env(env)
  }
}

# `seen` ends the recursion of functions that call each other.
detach_function <- function(fn, seen = new.env()) {
  if (is.primitive(fn) || isNamespace(environment(fn))) {
    return(fn)
  }
  address <- rlang::obj_address(fn)
  if (!is.null(seen[[address]])) {
    return(seen[[address]])
  }
  home <- environment(fn)
  fn <- utils::removeSource(fn)
  # A function that assigns outside itself means to share its surroundings.
  if ("<<-" %in% all.names(body(fn))) {
    return(fn)
  }
  environment(fn) <- new.env(parent = globalenv())
  seen[[address]] <- fn
  list2env(capture_objects(free_names(fn), home, seen), environment(fn))
  fn
}

# The names that a function may look up outside itself.
free_names <- function(fn) free_in(call("function", formals(fn), body(fn)), character())$free

# Walks code in the order it runs. `bound` are the local names so far.
free_in <- function(code, bound) {
  if (is.symbol(code)) {
    return(list(free = setdiff(as.character(code), c(bound, "")), bound = bound))
  }
  if (!is.call(code) && !is.pairlist(code)) {
    return(list(free = character(), bound = bound))
  }
  parts <- as.list(code)
  head <- if (is.call(code) && is.symbol(code[[1]])) as.character(code[[1]]) else ""
  if (head == "function") {
    inner <- free_in_each(parts[2:3], c(bound, names(parts[[2]])))
    return(list(free = inner$free, bound = bound))
  }
  if (head %in% c("<-", "=", "for") && is.symbol(parts[[2]])) {
    value <- free_in(parts[[3]], bound)
    return(free_in_each(parts[-(1:3)], c(value$bound, as.character(parts[[2]])), value$free))
  }
  looked_up <- switch(head,
    `$` = ,
    `@` = parts[2],
    `::` = ,
    `:::` = list(),
    parts
  )
  # R skips objects that are not functions when it looks up a call, so a local cannot hide one.
  free_in_each(looked_up, bound, setdiff(head, ""))
}

free_in_each <- function(parts, bound, free = character()) {
  for (i in seq_along(parts)) {
    found <- free_in(parts[[i]], bound)
    free <- union(free, found$free)
    bound <- found$bound
  }
  list(free = free, bound = bound)
}

# Calls `fn` with `defaults`, which the user's `settings` override. The data stays a name in the
# call.
call_with_settings <- function(fn, defaults, settings) {
  arguments <- c(defaults[setdiff(names(defaults), names(settings))], settings)
  symbols <- lapply(stats::setNames(nm = names(arguments)), as.symbol)
  eval(as.call(c(quote(.fn), symbols)), c(arguments, .fn = fn), baseenv())
}
