#' Predict from a fitted result
#'
#' For [isis()], [penalized()], [eeboost()] and [multi_group_lasso()], which fit one model. After
#' any other method, predict from [refit()].
#'
#' @param object A [pyscreen_result].
#' @param newdata A matrix or data frame. Its columns are found by name if it and the screened data
#'   have names, and otherwise by position.
#' @param type `"link"` is the linear predictor. `"response"` is the mean; the chance of the second
#'   class, or of surviving to `t0`; the hazard relative to an average row; or the median time of
#'   `"aft"`. `"class"` is the likeliest class.
#' @param adjust The covariates of these rows, if the fit had any. Those of a formula are looked up
#'   in `newdata`.
#' @param study After [multi_group_lasso()], the study whose coefficients to use.
#' @param ... Not used.
#' @return A vector; for a multinomial fit, a matrix with a column for each class; for `"class"`, a
#'   factor.
#' @examplesIf pyscreen_available()
#' golub <- load_golub()
#' fit <- penalized(golub$x[-1, ], golub$y[-1], family = binomial(), tune = "bic")
#' predict(fit, golub$x[1, , drop = FALSE], type = "class")
#' @export
predict.pyscreen_result <- function(object, newdata, type = c("response", "link", "class"),
                                    adjust = NULL, study = NULL, ...) {
  refuse_dots(...)
  type <- match.arg(type)
  fit <- find_fit(object, study)
  if (missing(newdata)) abort("A result does not hold the data. Pass the rows as newdata=.")
  columns <- take_columns(object, newdata, fit$columns, "newdata")
  check_complete(columns, object$model$missing, "newdata")
  adjust <- adjust %||% if (is.data.frame(newdata)) fitted_formula(object, parent.frame())
  if (is_formula(adjust)) adjust <- side_values(adjust, "adjust", newdata)
  check_samples(list(newdata = newdata, adjust = adjust), by_spelling)
  values <- cbind(code_covariates(as_covariates(adjust), fit$covariates, nrow(columns)), columns)
  centred <- sweep(values, 2, fit$centre)
  centred[is.na(centred)] <- 0
  eta <- sweep(centred %*% as.matrix(fit$coef), 2, fit$mean, "+")
  on_scale(eta, type, fit$link, object$details[["classes"]])
}

fitted_formula <- function(object, where) {
  if (!is.null(object$model[["adjust"]])) stats::as.formula(call("~", object$model$adjust), where)
}

find_fit <- function(object, study) {
  fits <- object$model$fits
  studies <- object$details[["studies"]]
  if (!length(fits)) {
    abort(
      object$method, " ranks the columns and fits no model to predict with. Use ",
      "refit(result, x, y), or isis, penalized or eeboost."
    )
  }
  if (is.null(studies)) {
    if (!is.null(study)) abort(object$method, " has one model for all rows. Leave out study=.")
    return(fits[[1]])
  }
  if (length(study) != 1 || !study %in% studies) {
    abort("Each study has its own coefficients, so study= must name one: ", listing(studies), ".")
  }
  fits[[match(study, studies)]]
}

check_complete <- function(columns, missing, name) {
  bad <- colSums(if (missing == "mean") is.infinite(columns) else !is.finite(columns)) > 0
  if (any(bad)) {
    abort(
      name, " has missing or infinite values in ", listing(colnames(columns)[bad]), ". Drop those ",
      "rows; screening with missing = \"mean\" fills in NA."
    )
  }
}

# The covariates of new rows, coded as those of the fit were.
code_covariates <- function(adjust, fitted, n) {
  wanted <- vapply(fitted, function(one) one$name, "")
  unnamed <- sprintf("z%d", seq_along(wanted))
  by_position <- identical(wanted, unnamed) || identical(names(adjust), unnamed)
  if (length(adjust) != length(wanted) || !by_position && !setequal(names(adjust), wanted)) {
    abort(
      "The fit had the covariates (", listing(wanted), "), but adjust has (",
      listing(names(adjust)), "). Pass the same covariates, for these rows."
    )
  }
  if (!by_position && !anyDuplicated(wanted)) adjust <- adjust[wanted]
  do.call(cbind, unname(Map(code_covariate, adjust, fitted, n)))
}

code_covariate <- function(column, fitted, n) {
  title <- paste("The covariate", listing(fitted$name))
  if (length(column) != n || anyNA(column) || any(is.infinite(column))) {
    abort(title, " needs a finite value for each of the ", n, " rows.")
  }
  if (is.null(fitted$levels)) {
    require_numbers(column, title)
    return(as.double(column))
  }
  unseen <- setdiff(as.character(column), fitted$levels)
  if (length(unseen)) abort(title, " has ", listing(unseen), ", which the fit did not see.")
  outer(as.character(column), fitted$levels[-1], "==") + 0
}

on_scale <- function(eta, type, link, classes) {
  if (type == "class") {
    if (is.null(classes)) abort("type = \"class\" needs a binomial or multinomial fit.")
    best <- if (ncol(eta) > 1) max.col(eta, "first") else 1 + (eta[, 1] > 0)
    return(stats::setNames(factor(classes[best], classes), rownames(eta)))
  }
  found <- switch(if (type == "link") "identity" else link,
    identity = eta,
    logit = stats::plogis(eta),
    log = exp(eta),
    softmax = proportions(exp(eta - apply(eta, 1, max)), 1)
  )
  if (ncol(eta) > 1) `colnames<-`(found, classes) else stats::setNames(c(found), rownames(eta))
}
