# The formula form. terms() would take p x p memory, so the right side is read here.

# Replaces a formula and its data among the options by x and y, and one-sided formulas by values.
# Their right sides become the attribute "sides". `fitted` has those of an earlier screening.
resolve_formulas <- function(options, fitted = NULL) {
  two_sided <- inherits(options[["x"]], "formula")
  data <- if (two_sided) formula_data(options) else options[["data"]]
  options <- with_fitted(move_specials(move_specials(options, "x"), "adjust"), fitted, data)
  formulas <- Filter(is_formula, options[intersect(by_row, names(options))])
  if (!two_sided && !is.null(data) && !length(formulas)) {
    abort("data is used only with a formula, such as y ~ . in place of x and y.")
  }
  options[names(formulas)] <- Map(side_values, formulas, names(formulas), list(data))
  if (two_sided) {
    formula <- options[["x"]]
    if (length(formula) != 3) abort("The formula needs a response on its left, as in y ~ .")
    used <- unlist(lapply(c(formula[[2]], formulas), all.vars))
    options[["y"]] <- evaluate(formula[[2]], data, formula)
    options[["x"]] <- formula_columns(formula[[3]], data, used)
  }
  structure(options[names(options) != "data"], sides = lapply(formulas, `[[`, 2))
}

is_formula <- function(value) inherits(value, "formula")

formula_data <- function(options) {
  if (!is.null(options[["data"]]) && !is.null(options[["y"]])) {
    abort("The formula gives the response, so leave out y, and name the other arguments.")
  }
  data <- options[["data"]] %||% options[["y"]]
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.data.frame(data)) abort("A formula needs a data frame. Pass it as data=.")
  data
}

evaluate <- function(expression, data, formula) {
  known <- as.list(data)[intersect(all.vars(expression), names(data))]
  if ("Surv" %in% all.names(expression) && !exists("Surv", environment(formula))) {
    need_package("survival")
    known$Surv <- survival::Surv
  }
  tryCatch(eval(expression, known, environment(formula)), error = function(error) {
    abort("Cannot evaluate ", deparse1(expression), " in data: ", conditionMessage(error), ".")
  })
}

# The terms between + and -, with their signs. A loop, since there may be thousands.
split_terms <- function(side) {
  terms <- list()
  signs <- character()
  while (is.call(side) && length(side) == 3 && deparse1(side[[1]]) %in% c("+", "-")) {
    terms[[length(terms) + 1]] <- side[[3]]
    signs[length(signs) + 1] <- as.character(side[[1]])
    side <- side[[2]]
  }
  list(terms = rev(c(terms, side)), signs = rev(c(signs, "+")))
}

join_terms <- function(terms, signs = rep("+", length(terms))) {
  side <- terms[[1]]
  for (k in seq_along(terms)[-1]) side <- call(signs[k], side, terms[[k]])
  side
}

# Within I(), the operators of an expression are arithmetic.
one_sided <- function(expressions, where) {
  terms <- lapply(expressions, function(one) if (is.name(one)) one else call("I", one))
  stats::as.formula(call("~", join_terms(terms)), where)
}

formula_columns <- function(side, data, used) {
  parts <- split_terms(side)
  other <- Filter(Negate(is.name), parts$terms)
  if (length(other)) {
    abort(
      "The formula has the term ", deparse1(other[[1]]), ", but takes only names of columns and ",
      "a dot, joined by + and -. Add computed terms to data. The intercept is always fitted."
    )
  }
  terms <- vapply(parts$terms, as.character, "")
  check_terms(setdiff(terms, "."), used, names(data))
  places <- as.list(match(terms, names(data)))
  places[terms == "."] <- list(which(!names(data) %in% used))
  added <- parts$signs == "+"
  columns <- setdiff(unlist(places[added]), unlist(places[!added]))
  `row.names<-`(new_frame(unclass(data)[columns], nrow(data)), row_labels(data))
}

check_terms <- function(terms, used, present) {
  if (!all(terms %in% present)) {
    abort("The formula names ", listing(setdiff(terms, present)), ", which data lacks.")
  }
  repeated <- intersect(c(terms, used), present[duplicated(present)])
  if (length(repeated)) {
    abort("Several columns of data are named ", listing(repeated, 1), ". Rename them.")
  }
}

side_values <- function(formula, name, data) {
  parts <- split_terms(formula[[length(formula)]])
  operators <- c(":", "*", "/", "^", "%in%", "|", "(", "-")
  plain <- function(term) is.name(term) || is.call(term) && !deparse1(term[[1]]) %in% operators
  if (length(formula) != 2 || any(parts$signs != "+") || !all(vapply(parts$terms, plain, NA))) {
    abort(name, " takes a formula such as ~ age + log(dose). Add other terms to data.")
  }
  values <- lapply(parts$terms, evaluate, data, formula)
  names(values) <- vapply(parts$terms, deparse1, "")
  fitted <- vapply(values, is.matrix, NA) & vapply(parts$terms, is.call, NA)
  if (any(fitted)) {
    abort(names(values)[fitted][1], " in ", name, " is a matrix. Add its columns to data.")
  }
  if (name == "adjust") values else as_one_part(values, name)
}
