# Weights, offsets, strata and clusters, in each of the ways in which R's own models take them.

specials <- c(strata = "strata", cluster = "clusters", offset = "offset")

# As in glm, an argument may be an expression in the columns of data. It becomes a formula.
quote_columns <- function(frame, data, caller) {
  columns <- colnames(if (identical(class(data), "list") && length(data)) data[[1]] else data)
  typed <- function(name) do.call(substitute, list(as.name(name), frame))
  weights <- intersect(c("sample_weight", "weights"), names(frame))
  if (length(weights) == 2) {
    unknown <- Filter(function(one) !exists(one, caller), variables(typed("weights")))
    if (any(unknown %in% columns)) refuse_row_weights()
  }
  for (name in intersect(c(weights[1], specials, "index"), names(frame))) {
    terms <- argument_terms(typed(name), name)
    used <- unlist(lapply(terms, variables))
    if (any(used %in% columns)) frame[[name]] <- one_sided(terms, caller)
  }
  if (is.na(role_of(typed("adjust")))) return(refuse_specials(typed("adjust")))
  frame$adjust <- stats::as.formula(call("~", typed("adjust")), caller)
}

argument_terms <- function(given, name) {
  if (is.character(given) && length(given) == 1 && nzchar(given)) return(list(as.name(given)))
  if (identical(role_of(given), name) && is.null(names(given))) as.list(given)[-1] else list(given)
}

# Unlike all.vars, it leaves out formulas and what is taken from another object.
variables <- function(expression) {
  if (is.name(expression)) return(as.character(expression))
  if (is.call(expression) && !deparse1(expression[[1]]) %in% c("~", "$", "@")) {
    unlist(lapply(as.list(expression)[-1], variables))
  }
}

# The option that a term such as strata(site) stands for, or NA.
role_of <- function(term) {
  unname(specials[if (is.call(term)) sub(".*::", "", deparse1(term[[1]])) else ""])
}

refuse_specials <- function(expression) {
  if (!is.call(expression) || identical(expression[[1]], quote(`~`))) return(invisible())
  if (!is.na(role_of(expression))) refuse_covariate(deparse1(expression), role_of(expression))
  lapply(as.list(expression)[-1], refuse_specials)
}

refuse_covariate <- function(term, role) {
  abort(term, " would be an ordinary covariate here. Pass its values as ", role, "=.")
}

refuse_row_weights <- function() {
  abort(
    "In penalized, weights are the penalties of the columns, one for each. Pass the weights of ",
    "the rows as sample_weight=."
  )
}

# The strata(), cluster() and offset() terms of one formula become options of their own.
move_specials <- function(options, name) {
  formula <- options[[name]]
  if (!is_formula(formula)) return(options)
  parts <- split_terms(formula[[length(formula)]])
  roles <- replace(vapply(parts$terms, role_of, ""), parts$signs != "+", NA)
  rest <- is.na(roles)
  lapply(parts$terms[rest], refuse_specials)
  if (all(rest)) return(options)
  for (role in unique(roles[!rest])) {
    inner <- do.call(c, lapply(parts$terms[roles %in% role], function(term) as.list(term)[-1]))
    if (!length(inner) || any(nzchar(names(inner)))) {
      abort("strata(), cluster() and offset() take variables, without names or options.")
    }
    options <- with_part(options, role, one_sided(inner, environment(formula)))
  }
  if (!identical(parts$signs[rest][1], "+")) {
    if (name == "x" || any(rest)) abort("The formula needs columns, as in y ~ . + strata(site).")
    return(replace(options, name, list(NULL)))
  }
  options[[name]][[length(formula)]] <- join_terms(parts$terms[rest], parts$signs[rest])
  options
}

with_part <- function(options, role, value) {
  if (!role %in% names(options)) {
    takes <- function(name) all(c(role, "n_jobs") %in% names(formals(name)))
    able <- sort(Filter(takes, getNamespaceExports("pyscreen")))
    abort("This function takes no ", role, ". These methods do: ", toString(able), ".")
  }
  if (!is.null(options[[role]])) {
    abort(role, " is given in two places, such as an argument and a term. Give all of it in one.")
  }
  replace(options, role, list(value))
}

# The one-sided formulas of a screening.
fitted_formulas <- function(object, where) {
  sides <- Filter(Negate(is.null), object$model[intersect(by_row, names(object$model))])
  lapply(sides, function(side) stats::as.formula(call("~", side), where))
}

# They stand in for what is not given. Variables that data lacks would be those of other rows.
with_fitted <- function(options, fitted, data) {
  for (name in intersect(intersect(by_row, names(fitted)), names(Filter(is.null, options)))) {
    present <- function(term) any(variables(term) %in% names(data))
    found <- name == "adjust" || all(vapply(split_terms(fitted[[name]][[2]])$terms, present, NA))
    if (found && is.data.frame(data)) options[[name]] <- fitted[[name]]
  }
  options
}

# Several offsets add up, and several strata are crossed.
as_one_part <- function(values, name) {
  if (length(values) == 1) return(values[[1]])
  if (length(unique(vapply(values, NROW, 1))) > 1) {
    abort("The variables of ", name, " differ in length. Give each one value a row.")
  }
  if (name == "strata") return(values)
  if (name != "offset") abort(name, " takes one variable. Join several with interaction().")
  lapply(values, require_numbers, name)
  Reduce(`+`, values)
}

# One label for each row, which a later prediction can make again from the same variables.
as_strata <- function(strata) {
  if (is.matrix(strata)) strata <- as.data.frame(strata)
  if (!is.list(strata) || !length(strata)) return(strata)
  if (length(strata) == 1) return(strata[[1]])
  strata <- as_one_part(as.list(strata), "strata")
  titles <- names(strata) %||% seq_along(strata)
  each <- Map(function(title, one) paste0(title, "=", gsub(",", ",,", one)), titles, strata)
  crossed <- do.call(paste, c(unname(each[order(titles, method = "radix")]), sep = ", "))
  replace(crossed, Reduce(`|`, lapply(strata, is.na)), NA)
}

# What y says about the design, and whether the family can use it.
resolve_response <- function(options, usual_cause) {
  y <- options[["y"]]
  if (inherits(y, "Surv") && !is.null(attr(y, "strata"))) { # from glmnet::stratifySurv
    options <- with_part(options, "strata", attr(y, "strata"))
  }
  family <- family_name(options[["family"]])
  if (is.character(family) && isTRUE(families[[family[1]]]$ordered)) check_order(y)
  cause <- options[["cause"]] %||% if (!is.null(attr(y, "states"))) usual_cause
  options[["y"]] <- with_cause(y, cause, "cause" %in% names(options))
  options
}

check_order <- function(y) {
  if (is.data.frame(y)) y <- y[[1]]
  classes <- if (is.character(y) || is.factor(y) && !is.ordered(y)) levels(factor(y))
  numerals <- suppressWarnings(as.double(classes))
  if (length(classes) < 3 || is.unsorted(classes) || isFALSE(is.unsorted(numerals))) return()
  abort(
    "The classes of y have only the order of the alphabet: ", listing(classes), ". Give their ",
    "order with ordered(y, levels = ), lowest first."
  )
}

# Of a multi-state Surv, the status becomes 1 for the cause and 2 for every other event.
with_cause <- function(y, cause, offered) {
  states <- if (inherits(y, "Surv")) surv_states(y)
  if (is.null(states)) {
    if (is.null(cause)) return(y)
    abort("cause needs y = Surv(time, event), with event a factor whose first level is censoring.")
  }
  place <- match(if (is.null(cause) && length(states) == 1) states else cause, states)
  status <- unclass(y)[, ncol(y)]
  if (length(place) != 1 || !place %in% status[!is.na(status)]) {
    abort(
      "The events in y are ", listing(states[sort(unique(status))]), ", since the first level ",
      "means censoring. ",
      if (offered) "Name one as cause=." else "Choose one, as in Surv(time, event == \"death\")."
    )
  }
  coded <- unclass(y)
  coded[, ncol(y)] <- (status > 0) * (2 - (status == place))
  structure(coded, states = c(states[place], "competing"), class = "Surv")
}

surv_states <- function(y) {
  if (!attr(y, "type") %in% c("right", "counting", "mright", "mcounting")) {
    abort(
      "y is a Surv of type ", listing(attr(y, "type")), ", but only right-censored times are ",
      "supported. Use Surv(time, event) or Surv(start, stop, event)."
    )
  }
  attr(y, "states")
}
