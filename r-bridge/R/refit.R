#' Fit one model of the kept columns
#'
#' Its p-values and intervals ignore the screening, so they are valid only on other rows than those
#' that were screened. The first refit on the screened rows gives a warning of the class
#' `pyscreen_selection`.
#'
#' @param object A [pyscreen_result].
#' @param x,y,data The screened data or other rows, in any form that the methods take. Columns are
#'   found as by [predict.pyscreen_result()].
#' @param family By default that of the screening.
#' @param adjust,weights,offset,strata,clusters Those of these rows, as in [sis()]. Each that the
#'   screening had is needed. Those that it took from `data` are looked up in this `data`.
#' @param study The study of each row, for a fit in each.
#' @param complete_cases,cause By default as in the screening. After `missing = "omit"` the model
#'   has the rows in which no kept column is missing.
#' @return A fit of one of these, or for several studies a list of them.
#'
#' | family | fitted by | strata | refuses |
#' | --- | --- | --- | --- |
#' | gaussian, poisson | [stats::lm()], [stats::glm()] | a factor | clusters |
#' | binomial | [stats::glm()] | `survival::clogit()` | clusters |
#' | negbin, ordinal | `MASS::glm.nb()`, `MASS::polr()` | a factor | clusters |
#' | multinomial | `nnet::multinom()` | a factor | clusters |
#' | cox | `survival::coxph()` | `strata()` | |
#' | finegray | `cmprsk::crr()` | | clusters, strata, offset |
#'
#' `clogit` and `crr` take no weights, so whole numbers repeat their rows and others are refused.
#' Standard errors are those of the R function: of these only `coxph` makes them robust for sampling
#' weights. To predict from the fit, give `newdata` each variable of its `formula()`. Any
#' `factors` of the screening are among them, and come from [factor_scores()].
#' @examplesIf pyscreen_available()
#' d <- simulate_design("regression", n = 100, p = 500)
#' result <- sis(d$x[1:50, ], d$y[1:50], keep = 3)
#' summary(refit(result, d$x[51:100, ], d$y[51:100]))
#' @export
refit <- function(object, x, y = NULL, family = NULL, adjust = NULL, study = NULL, data = NULL,
                  clusters = NULL, weights = NULL, offset = NULL, strata = NULL,
                  complete_cases = NULL, cause = NULL) {
  if (!inherits(object, "pyscreen_result")) abort("object must be the result of a screening.")
  if (!length(object$selected)) abort("No column was selected, so there is no model to fit.")
  family <- family_name(family) %||% object$model$family
  complete_cases <- complete_cases %||% isTRUE(object$model$complete_cases)
  if (!isTRUE(complete_cases) && !isFALSE(complete_cases)) {
    abort("complete_cases must be TRUE or FALSE.")
  }
  caller <- parent.frame()
  with_arguments(environment(), caller, function(options) {
    fitted <- fitted_formulas(object, if (is_formula(x)) environment(x) else caller)
    fitted$cause <- object$model[["cause"]]
    separate <- separate_studies(options, by_spelling, fitted)
    studies <- separate %||% list(one_study(options, by_spelling, fitted))
    require_parts(object, parts_of(studies), family)
    frames <- lapply(studies, model_data, object)
    if (!is.null(study)) frames <- split_studies(frames[[1]], studies[[1]]$study, complete_cases)
    frames <- with_factors(frames, studies, object)
    frames <- coded_alike(lapply(frames, usable_rows, object$model$missing, complete_cases))
    fits <- lapply(frames, fit_model, family, object$model$ties)
    warn_if_screened(object, studies)
    if (is.null(separate) && is.null(study)) fits[[1]] else fits
  })
}

# A result that version 0.1.0 saved does not list its parts.
require_parts <- function(object, given, family) {
  model <- object$model
  had <- model$parts %||% c("adjust", "clusters")[c(model$adjusted, model$clustered)]
  about <- families[[family]]
  if ("clusters" %in% c(had, given) && (!isTRUE(about$censored) || about$subdistribution)) {
    abort(
      "The rows are clustered, which of the refits only coxph allows for. Fit ",
      "x[, result$selected] with a GEE, such as geepack::geeglm, or with survival::finegray."
    )
  }
  for (name in setdiff(had, c(given, "study", "index"))) {
    noun <- switch(name, adjust = "covariates", offset = "offsets", name)
    abort("The screening had ", noun, ". Pass those of these rows as ", name, "=.")
  }
}

split_studies <- function(frame, study, complete_cases) {
  if (length(study) != nrow(frame) || anyNA(study) && !complete_cases) {
    abort("study needs a label for each row.")
  }
  split(frame, study, drop = TRUE)
}

# A number for each row, from y and the best columns, by which a refit knows the screened rows.
row_marks <- function(object, studies) {
  sort(unlist(lapply(studies, function(one) {
    best <- take_columns(object, one$x, utils::head(object$selected, 5), "x")
    y <- if (inherits(one$y, "Surv")) unclass(one$y) else one$y
    values <- data.matrix(data.frame(unname(y), unname(best), row.names = NULL))
    values[is.na(values)] <- 0
    sin(rowSums(values * rep(sqrt(seq_len(ncol(values)) + 0.5), each = nrow(values))))
  }), use.names = FALSE))
}

with_row_marks <- function(result, studies) {
  if (length(result$selected)) {
    result$model$rows <- tryCatch(row_marks(result, studies), error = function(condition) NULL)
  }
  result
}

warn_if_screened <- function(object, studies) {
  seen <- object$model$rows
  if (is.null(seen) || sum(seen) %in% state$warned_of) return(invisible())
  rows <- row_marks(object, studies)
  telling <- length(unique(seen)) > 0.99 * length(seen)
  if (identical(rows, seen) || (telling && mean(rows %in% seen) > 0.5)) {
    state$warned_of <- c(state$warned_of, sum(seen))
    warning(warningCondition(class = c("pyscreen_selection", "pyscreen_warning"), paste(
      "These are the rows that chose the columns, so the p-values, intervals and accuracy of this",
      "fit are too good, even for pure noise. Refit on other rows."
    )))
  }
}

# As in the screening, the same classes have the first study's order in all.
coded_alike <- function(frames) {
  first <- levels(frames[[1]][[1]])
  lapply(frames, function(frame) {
    if (length(first) && setequal(frame[[1]], first)) frame[[1]] <- factor(frame[[1]], first)
    frame
  })
}

# The response is the first column. The attribute "roles" says what each column is.
model_data <- function(inputs, object) {
  kept <- union(object$selected, object$model[["products"]]$beside)
  values <- take_columns(object, inputs$x, kept, "x")
  columns <- lapply(seq_len(ncol(values)), function(j) {
    classes <- attr(values, "classes")[[j]]
    if (is.null(classes)) unname(values[, j]) else factor(classes[values[, j]], classes)
  })
  unnamed <- colnames(values) %in% c("", NA)
  names(columns) <- replace(colnames(values), unnamed, paste0("V", kept[unnamed]))
  if (!is.null(object$model[["products"]])) {
    columns <- c(columns, as.data.frame(product_values(object, inputs$x, "x")))
  }
  adjust <- as_covariates(inputs[["adjust"]])
  parts <- lapply(inputs[setdiff(parts_of(list(inputs)), c("adjust", "study"))], function(part) {
    if (is.data.frame(part) && length(part) == 1) part[[1]] else part
  })
  roles <- c("y", rep("adjust", length(adjust)), names(parts), rep("x", length(columns)))
  names(parts) <- vapply(names(parts), FUN.VALUE = "", function(name) {
    side <- attr(inputs, "sides")[[name]]
    if (is.name(side)) as.character(side) else sub("sample_weight", "weights", name)
  })
  others <- c(list(y = as_classes(inputs$y)), adjust, parts)
  wrong <- vapply(others, NROW, 1) != nrow(values) | c(FALSE, vapply(others[-1], NCOL, 1) > 1)
  if (any(wrong)) {
    abort(roles[which(wrong)[1]], " needs one value for each of the ", nrow(values), " rows of x.")
  }
  titles <- make.unique(c(names(columns), names(others)))
  titles <- c(titles[-seq_along(columns)], titles[seq_along(columns)])
  structure(new_frame(c(others, columns), nrow(values)), names = titles, roles = roles)
}

# As in the screening, a mean that fills a gap is that of the rows that remain.
usable_rows <- function(frame, missing, complete_cases) {
  roles <- attr(frame, "roles")
  screened <- roles == "x"
  lacking <- lapply(frame, function(column) rowSums(as.matrix(is.na(column))) > 0)
  for (role in roles[!screened & !complete_cases & vapply(lacking, any, NA)]) {
    abort(role, " has missing values. Pass complete_cases = TRUE to leave out those rows.")
  }
  frame <- frame[!Reduce(`|`, lacking[!screened | missing == "omit"]), , drop = FALSE]
  for (j in which(roles %in% c("sample_weight", "offset"))) {
    frame[[j]] <- finite_numbers(frame[[j]], roles[j], nrow(frame))
  }
  for (weights in frame[roles == "sample_weight"]) {
    if (any(weights < 0)) abort("sample_weight has negative values. Give weights of at least 0.")
    frame <- frame[weights > 0, , drop = FALSE]
  }
  if (!nrow(frame)) abort("Every row has a missing value or a weight of 0, so none is left.")
  for (j in which(screened & missing == "mean" & !vapply(frame, is.factor, NA))) {
    frame[[j]][is.na(frame[[j]])] <- mean(frame[[j]][is.finite(frame[[j]])])
  }
  check_complete(data.matrix(frame[screened]), "raise", "x")
  frame
}

fit_model <- function(frame, family, ties) {
  roles <- attr(frame, "roles")
  frame[[1]] <- model_response(frame[[1]], family)
  frame[roles == "strata"] <- lapply(frame[roles == "strata"], factor)
  roles[roles == "strata" & vapply(frame, nlevels, 1) == 1] <- "" # one stratum is none
  about <- fitter(families[[family]], frame[[1]], roles)
  check_fitter(about, frame[[1]], roles)
  if (about$matched) frame[[1]] <- as.integer(frame[[1]]) - 1L
  if ((about$matched || about$subdistribution) && "sample_weight" %in% roles) {
    frame <- repeat_rows(frame, frame[[match("sample_weight", roles)]], about$refit[[1]])
    roles[roles == "sample_weight"] <- ""
  }
  lapply(about$packages, need_package)
  # The columns are the data, and not in the formula's environment: update() and step() find them,
  # but predict() cannot take them for columns that newdata lacks.
  home <- list2env(if (about$stratifies) survival_functions() else list(), parent = globalenv())
  data <- list2env(frame, parent = home)
  symbols <- stats::setNames(lapply(names(frame), as.name), roles)
  formula <- stats::as.formula(call("~", symbols$y, model_terms(symbols, about$stratifies)), home)
  known <- list(formula = formula, ties = ties, y = symbols$y, data = data)
  fit <- do.call(substitute, list(about$refit, known))
  more <- list(data = data, weights = symbols[["sample_weight"]], cluster = symbols[["clusters"]])
  if (!about$subdistribution) fit <- as.call(c(as.list(fit), Filter(Negate(is.null), more)))
  fit <- eval(fit, data)
  if (about$matched && !all(is.finite(fit$loglik))) {
    abort(
      "The strata are too large for survival::clogit. Fit them as a factor, with ",
      "glm(y ~ x[, result$selected] + factor(strata), binomial)."
    )
  }
  fit
}

# The family's entry, or that of the conditional likelihood if two classes have strata.
fitter <- function(about, y, roles) {
  matched <- "strata" %in% roles && about$classes && !about$ordered && nlevels(y) == 2
  if (matched) {
    about$packages <- "survival"
    about$refit <- quote(survival::clogit(formula))
  }
  c(about, matched = matched, stratifies = matched || about$censored)
}

check_fitter <- function(about, y, roles) {
  for (role in intersect(c("strata", "offset"), roles[about$subdistribution])) {
    abort("cmprsk::crr takes no ", role, ". Fit x[, result$selected] with survival::finegray.")
  }
  if (about$ordered && nlevels(y) < 3) {
    abort("MASS::polr needs three classes. For two, pass family = \"binomial\".")
  }
  if (about$several && nlevels(y) > 2 && "offset" %in% roles) {
    abort("With more than two classes, an offset belongs to none of them. Pass it in adjust.")
  }
}

survival_functions <- function() {
  list(Surv = survival::Surv, coxph = survival::coxph, strata = survival::strata)
}

repeat_rows <- function(frame, weights, fitter) {
  if (any(weights %% 1 != 0)) {
    abort(deparse1(fitter), " takes only whole numbers as weights, which count rows.")
  }
  frame[rep(seq_along(weights), weights), , drop = FALSE]
}

model_terms <- function(symbols, stratifies) {
  wrapped <- function(role) lapply(symbols[names(symbols) == role], function(one) call(role, one))
  plain <- symbols[names(symbols) %in% c("adjust", "x", if (!stratifies) "strata")]
  join_terms(c(plain, if (stratifies) wrapped("strata"), wrapped("offset")))
}

model_response <- function(y, family) {
  about <- families[[family]]
  if (isTRUE(about$censored)) return(survival_response(y, about$subdistribution))
  if (NCOL(y) > 1) abort("A refit takes one response. Pass one column of y, with its family.")
  if (is.null(about)) abort("A refit takes one response, and a family such as \"gaussian\".")
  if (is.data.frame(y)) y <- y[[1]]
  if (about$several || about$ordered) return(factor(y))
  if (is.factor(y) || about$classes) two_classes(y, family) else as.double(y)
}

survival_response <- function(y, competing) {
  if (!inherits(y, "Surv")) abort("A Cox model needs y = Surv(time, event).")
  if (competing && attr(y, "type") != "mright") {
    abort("A Fine-Gray model needs y = Surv(time, factor(event)), without entry times, and cause=.")
  }
  if (competing || is.null(attr(y, "states"))) return(y)
  y <- unclass(y)
  event <- y[, ncol(y)] == 1
  if (ncol(y) == 2) survival::Surv(y[, 1], event) else survival::Surv(y[, 1], y[, 2], event)
}

two_classes <- function(y, family) {
  if (nlevels(factor(y)) != 2) abort("y must have two classes for the family ", family, ".")
  if (families[[family]]$classes) factor(y) else as.double(factor(y)) - 1
}
