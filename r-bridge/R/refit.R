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
#' @param adjust The covariates of these rows, if the screening had any.
#' @param study The study of each row, for a fit in each.
#' @return A fit of [stats::lm()], [stats::glm()], `survival::coxph()` or `nnet::multinom()`; for
#'   several studies, a list of those.
#' @examplesIf pyscreen_available()
#' d <- simulate_design("regression", n = 100, p = 500)
#' result <- sis(d$x[1:50, ], d$y[1:50], keep = 3)
#' summary(refit(result, d$x[51:100, ], d$y[51:100]))
#' @export
refit <- function(object, x, y = NULL, family = NULL, adjust = NULL, study = NULL, data = NULL) {
  check_refittable(object)
  family <- family_name(family) %||% object$model$family
  if (is.null(adjust) && is_formula(x)) adjust <- fitted_formula(object, environment(x))
  if (is.null(adjust) && object$model$adjusted) {
    abort("The screening had covariates. Pass those of these rows as adjust=.")
  }
  options <- mget(intersect(c("x", "y", by_row, "data"), names(formals())))
  studies <- separate_studies(options, by_spelling)
  if (!is.null(studies)) {
    frames <- lapply(studies, model_data, object)
    warn_if_screened(object, studies)
    return(lapply(coded_alike(frames), fit_model, family, object))
  }
  options <- one_study(options, by_spelling)
  frame <- model_data(options, object)
  warn_if_screened(object, list(options))
  if (is.null(study)) return(fit_model(frame, family, object))
  if (length(options$study) != nrow(frame) || anyNA(options$study)) {
    abort("study needs a label for each row.")
  }
  lapply(split(frame, options$study, drop = TRUE), fit_model, family, object)
}

check_refittable <- function(object) {
  if (!inherits(object, "pyscreen_result")) abort("object must be the result of a screening.")
  if (!length(object$selected)) abort("No column was selected, so there is no model to fit.")
  if (object$model$clustered) {
    abort("The rows are clustered. Fit x[, result$selected] with a GEE, such as geepack::geeglm, ",
          "or with survival::coxph(cluster = ).")
  }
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

# The response is the first column.
model_data <- function(inputs, object) {
  columns <- take_columns(object, inputs$x, object$selected, "x")
  check_complete(columns, object$model$missing, "x")
  others <- c(list(y = as_classes(inputs$y)), as_covariates(inputs[["adjust"]]))
  if (any(vapply(others, NROW, 1) != nrow(columns)) || anyNA(others, recursive = TRUE)) {
    abort("y and the covariates need a value for each of the ", nrow(columns), " rows of x.")
  }
  frame <- new_frame(c(others, as.data.frame(unname(columns))), nrow(columns))
  unnamed <- colnames(columns) %in% c("", NA)
  colnames(columns)[unnamed] <- paste0("V", object$selected[unnamed])
  titles <- make.unique(c(colnames(columns), names(others)))
  stats::setNames(frame, c(titles[-seq_len(ncol(columns))], titles[seq_len(ncol(columns))]))
}

fit_model <- function(frame, family, object) {
  frame[-1] <- lapply(frame[-1], function(column) {
    if (anyNA(column)) replace(column, is.na(column), mean(column, na.rm = TRUE)) else column
  })
  frame[[1]] <- model_response(frame[[1]], family)
  terms <- Reduce(function(a, b) call("+", a, b), lapply(names(frame)[-1], as.name))
  where <- list2env(frame, parent = globalenv()) # where update() and step() find the columns
  formula <- stats::as.formula(call("~", as.name(names(frame)[1]), terms), where)
  lapply(families[[family]]$packages, need_package)
  known <- list(formula = formula, ties = object$model$ties)
  eval(do.call(substitute, list(families[[family]]$refit, known)), where)
}

model_response <- function(y, family) {
  about <- families[[family]]
  if (isTRUE(about$censored)) {
    return(if (inherits(y, "Surv")) y else abort("A Cox model needs y = Surv(time, event)."))
  }
  if (NCOL(y) > 1) abort("A refit takes one response. Pass one column of y, with its family.")
  if (is.null(about)) abort("A refit takes one response, and a family such as \"gaussian\".")
  if (is.data.frame(y)) y <- y[[1]]
  if (about$several) return(factor(y))
  if (is.factor(y) || about$classes) two_classes(y, family) else as.double(y)
}

two_classes <- function(y, family) {
  if (nlevels(factor(y)) != 2) abort("y must have two classes for the family ", family, ".")
  if (families[[family]]$classes) factor(y) else as.double(factor(y)) - 1
}
