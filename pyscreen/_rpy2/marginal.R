# One model for each column or group of x, by R's own fitting functions at tight tolerances.
#
# A model is a list: the family, the ties, and the rows, which are y and any of z (the covariates),
# event, competing, entry, weights, offset, strata and clusters. A fitter takes a design matrix and
# the rows. It gives the deviance, and the coefficients and variance of the design's columns.

strata <- function(...) survival::strata(...)

clustered <- function(fit, rows, bread = sandwich::bread(fit)) {
  if (is.null(rows$clusters)) return(NULL)
  meat <- sandwich::meatCL(fit, cluster = rows$clusters, type = "HC0", cadjust = FALSE)
  sandwich::sandwich(fit, bread, meat)
}

take <- function(rows, some) {
  lapply(rows, function(values) if (is.matrix(values)) values[some, , drop = FALSE] else values[some])
}

# The formula finds its variables among the rows. R's functions look for the weights there too.
formula_for <- function(left, design, rows, sets = "factor(strata)") {
  terms <- c(
    "1", if (ncol(design)) "design", if (!is.null(rows$offset)) "offset(offset)",
    if (length(unique(rows$strata)) > 1) sets
  )
  reformulate(terms, left, env = list2env(c(rows, list(design = design)), parent = parent.frame()))
}

fitted_as <- function(fit, deviance, robust = NULL, coef = stats::coef(fit), variance = vcov(fit)) {
  own <- grep("(^|:)design", names(coef))
  list(
    fit = fit, deviance = deviance, coef = coef[own], robust = robust[own, own, drop = FALSE],
    variance = if (length(own)) variance[own, own, drop = FALSE]
  )
}

fit_lm <- function(design, rows, ...) {
  fit <- lm(formula_for("y", design, rows), weights = weights)
  fitted_as(fit, deviance(fit), clustered(fit, rows))
}

fit_glm <- function(design, rows, family, ...) {
  formula <- formula_for("y", design, rows)
  control <- glm.control(epsilon = 1e-13, maxit = 100)
  # glm's standard errors use the weights from before its last step, so start it again there.
  first <- glm(formula, family, weights = weights, control = control)
  fit <- glm(formula, family, weights = weights, control = control, start = coef(first))
  fitted_as(fit, deviance(fit), clustered(fit, rows))
}

fit_negbin <- function(design, rows, ...) {
  # Without overdispersion the maximum is the Poisson model, which glm.nb never reaches.
  found <- fit_glm(design, rows, "poisson")
  y <- rows$y
  mean <- fitted(found$fit)
  found$deviance <- -2 * sum(rows$weights * (y * log(mean) - mean - lgamma(y + 1)))
  if (sum(rows$weights * ((y - mean)^2 - y)) <= 0) return(found)
  control <- glm.control(epsilon = 1e-11, maxit = 50)
  fit <- MASS::glm.nb(formula_for("y", design, rows), weights = weights, control = control)
  fitted_as(fit, -fit$twologlik, clustered(fit, rows))
}

fit_polr <- function(design, rows, ...) {
  if (length(unique(rows$y)) == 2) return(fit_two_classes(design, rows))
  formula <- formula_for("factor(y)", design, rows)
  shares <- cumsum(rowsum(rows$weights, rows$y)) / sum(rows$weights)
  cuts <- qlogis(head(shares, -1)) + if (is.null(rows$offset)) 0 else mean(rows$offset)
  fit <- list(coefficients = rep(0, ncol(model.matrix(formula)) - 1), zeta = cuts)
  # Its Hessian is a difference of gradients, whose usual step leaves an error of 1e-6.
  control <- list(reltol = 1e-16, maxit = 5000, ndeps = rep(1e-5, length(unlist(fit))))
  for (last in c(FALSE, TRUE)) {
    start <- c(fit$coefficients, fit$zeta)
    fit <- MASS::polr(formula, weights = weights, start = start, Hess = last, control = control)
  }
  # sandwich's bread for polr counts the weights, but its meat counts the rows.
  fitted_as(fit, deviance(fit), clustered(fit, rows, vcov(fit) * length(rows$y)))
}

fit_two_classes <- function(design, rows) {
  fit_glm(design, modifyList(rows, list(y = rows$y > min(rows$y))), "binomial")
}

# The coefficients of the last column come last.
fit_multinom <- function(design, rows, ...) {
  if (length(unique(rows$y)) == 2) return(fit_two_classes(design, rows))
  fit <- nnet::multinom(
    formula_for("factor(y)", design, rows),
    weights = weights, Hess = TRUE, trace = FALSE, reltol = 1e-16, abstol = 0, maxit = 5000, MaxNWts = 1e5
  )
  labels <- as.vector(outer(rownames(coef(fit)), colnames(coef(fit)), paste, sep = ":"))
  fitted_as(fit, deviance(fit), NULL, setNames(as.vector(coef(fit)), labels), vcov(fit)[labels, labels])
}

fit_coxph <- function(design, rows, ties, start = NULL, ...) {
  left <- if (is.null(rows$entry)) quote(survival::Surv(y, event)) else quote(survival::Surv(entry, y, event))
  robust <- !is.null(rows$clusters) && ncol(design) > 0
  arguments <- list(
    formula_for(left, design, rows, "strata(strata)"),
    weights = if (any(rows$weights != 1)) rows$weights, cluster = if (robust) rows$clusters,
    robust = robust, ties = ties,
    control = survival::coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100)
  )
  if (ncol(design)) arguments$init <- c(start, rep(0, ncol(design) - length(start)))
  fit <- do.call(survival::coxph, Filter(Negate(is.null), arguments))
  fitted_as(fit, -2 * tail(fit$loglik, 1), if (robust) fit$var, variance = if (robust) fit$naive.var else fit$var)
}

# clogit and crr take no weights, but a whole weight is so many copies of its row.
copies <- function(rows) rep(seq_along(rows$y), rows$weights)
copied <- function(rows) modifyList(take(rows, copies(rows)), list(weights = rep(1, sum(rows$weights))))

# This is the call of coxph that clogit makes. With one case to a set Breslow's likelihood is the
# exact one, and only that has a sandwich.
fit_clogit <- function(design, rows, start = NULL, ...) {
  sets <- modifyList(copied(rows), list(y = rep(1, sum(rows$weights)), event = rows$y[copies(rows)]))
  fit_coxph(design[copies(rows), , drop = FALSE], sets, if (is.null(rows$clusters)) "exact" else "breslow", start)
}

fit_crr <- function(design, rows, ...) {
  design <- design[copies(rows), , drop = FALSE]
  rows <- copied(rows)
  # It needs a column, and gives the likelihood without any too.
  some <- if (ncol(design)) design else scale(seq_along(rows$y) %% 2)
  fit <- cmprsk::crr(rows$y, rows$event + 2 * rows$competing, some, gtol = 1e-13, maxiter = 100)
  if (!ncol(design)) return(list(deviance = -2 * fit$loglik.null))
  list(deviance = -2 * fit$loglik, coef = fit$coef, variance = fit$var, robust = fit$var)
}

FITTERS <- list(
  gaussian = fit_lm, binomial = fit_glm, poisson = fit_glm, negbin = fit_negbin, ordinal = fit_polr,
  multinomial = fit_multinom, cox = fit_coxph, conditional = fit_clogit, finegray = fit_crr
)

# Which columns add something to the strata and to the columns before them.
independent <- function(design, rows) {
  sets <- as.integer(factor(if (is.null(rows$strata)) rep(1, nrow(design)) else rows$strata))
  within <- design - (rowsum(design, sets) / tabulate(sets))[sets, , drop = FALSE]
  within[, colMeans(within^2) < 1e-16] <- 0
  found <- qr(within)
  seq_len(ncol(design)) %in% found$pivot[seq_len(found$rank)]
}

standardized <- function(x, counts) {
  centred <- sweep(x, 2, colSums(counts * x) / sum(counts))
  deviation <- sqrt(colSums(counts * centred^2) / (sum(counts) - 1))
  varies <- vapply(seq_len(ncol(x)), function(j) any(x[, j] != x[1, j]), NA)
  structure(sweep(centred, 2, ifelse(varies, deviation, Inf), "/"), deviation = deviation)
}

score_test <- function(null, full) {
  if (inherits(full$fit, "coxph")) return(full$fit$score)
  if (inherits(full$fit, "glm")) return(anova(null$fit, full$fit, test = "Rao")$Rao[2])
  (1 - full$deviance / null$deviance) * df.residual(null$fit)
}

# The findings for each column of x, on the rows that lack nothing. `test` names the p-values.
fit_group <- function(x, categories, rows, fitter, null, test) {
  known <- complete.cases(x)
  if (!all(known)) {
    rows <- take(rows, known)
    null <- fit_null(rows, fitter)
  }
  terms <- lapply(seq_len(ncol(x)), function(j) {
    values <- x[known, j]
    if (categories[j]) 1 * outer(values, sort(unique(values))[-1], "==") else cbind(values)
  })
  columns <- standardized(do.call(cbind, terms), rows$counts)
  kept <- tail(independent(cbind(null$design, columns), rows), ncol(columns))
  full <- fitter(unname(cbind(null$design, columns[, kept, drop = FALSE])), rows, start = null$coef)

  each <- length(full$coef) / (ncol(null$design) + sum(kept))
  owner <- rep(rep(seq_along(terms), vapply(terms, ncol, 0))[kept], each = each)
  unit <- rep(attr(columns, "deviation")[kept], each = each)
  first <- length(full$coef) - length(owner)
  drop <- max(0, null$deviance - full$deviance)
  score <- if (test == "score") score_test(null, full) else NA
  variance <- if (is.null(full$robust)) full$variance else full$robust
  lapply(seq_along(terms), function(j) {
    own <- first + which(owner == j)
    coef <- unname(full$coef[own])
    wald <- function(v) tryCatch(sum(coef * solve(v[own, own], coef)), error = function(e) NA)
    df <- length(own)
    log_p <- if (!is.null(full$robust)) {
      if (test == "score") NA else pchisq(wald(variance), df, lower.tail = FALSE, log.p = TRUE)
    } else if (identical(class(full$fit), "lm")) {
      pf(wald(variance) / df, df, df.residual(full$fit), lower.tail = FALSE, log.p = TRUE)
    } else {
      chi2 <- switch(test, ratio = drop, wald = wald(variance), score = score)
      pchisq(chi2, df, lower.tail = FALSE, log.p = TRUE)
    }
    list(
      estimate = coef / unit[owner == j], se = sqrt(diag(variance)[own]) / unit[owner == j],
      coef = coef[1], wald = wald(full$variance), score = score, log_p = log_p, df = df, n = sum(known),
      deviance_drop = drop, null_deviance = null$deviance
    )
  })
}

fit_null <- function(rows, fitter) {
  z <- standardized(rows$z, rows$counts)
  design <- z[, independent(z, rows), drop = FALSE]
  c(fitter(design, rows), list(design = design))
}

# Each finding has a row for each column of x, which is NaN if R could not fit its group.
fits <- function(x, model, groups, categories, test) {
  stopifnot(model$family %in% names(FITTERS))
  fitter <- function(...) FITTERS[[model$family]](..., family = model$family, ties = model$ties)
  rows <- modifyList(list(weights = rep(1, nrow(x)), z = x[, 0, drop = FALSE]), model$rows)
  used <- do.call(complete.cases, unname(Filter(length, rows))) & rows$weights > 0
  rows <- take(rows, used)
  rows$counts <- rows$weights / if (all(rows$weights %% 1 == 0)) 1 else mean(rows$weights)
  null <- fit_null(rows, fitter)

  found <- vector("list", ncol(x))
  for (members in split(seq_along(groups), groups)) {
    found[members] <- tryCatch(
      fit_group(x[used, members, drop = FALSE], categories[members], rows, fitter, null, test),
      error = function(e) list(list(error = conditionMessage(e)))
    )
  }
  fitted <- Filter(function(one) is.null(one$error), found)
  if (!length(fitted)) stop(found[[1]]$error)
  sapply(names(fitted[[1]]), simplify = FALSE, function(name) {
    width <- max(1, lengths(lapply(fitted, `[[`, name)))
    values <- vapply(found, function(one) as.numeric(one[[name]])[seq_len(width)], numeric(width))
    values[is.na(values)] <- NaN # NumPy warns of arithmetic on NA
    if (name %in% c("estimate", "se")) t(matrix(values, width)) else values
  })
}
