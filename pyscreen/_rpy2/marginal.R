# One model for each scaled column or group of x, by R's own fitting functions at tight tolerances.
# Each fit gives a row a column: the coefficient, the drop in deviance, the Wald and score
# chi-squares, and the standard error.

glm_fitter <- function(y, z, family) {
  control <- glm.control(epsilon = 1e-14, maxit = 100)
  fit <- function(design) {
    # glm's standard errors use the weights from before its last step, so start it again there.
    first <- glm(y ~ 0 + design, family = family, control = control)
    glm(y ~ 0 + design, family = family, control = control, start = coef(first))
  }
  base <- cbind(rep(1, length(y)), z)
  null <- fit(base)
  dispersion <- if (family == "gaussian") deviance(null) / df.residual(null) else 1
  function(columns) {
    full <- fit(cbind(base, columns))
    rows <- coef(summary(full))[-seq_len(ncol(base)), , drop = FALSE]
    rao <- anova(null, full, test = "Rao")$Rao[2]
    cbind(rows[, 1], deviance(null) - deviance(full), rows[, 3]^2, rao / dispersion, rows[, 2])
  }
}

cox_fitter <- function(y, z, ties) {
  response <- survival::Surv(y[, 1], y[, 2])
  control <- survival::coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100)
  fit <- function(design, start) {
    survival::coxph(response ~ design, ties = ties, init = start, control = control)
  }
  start <- if (is.null(z)) numeric() else coef(fit(z, rep(0, ncol(z))))
  function(columns) {
    added <- length(start) + seq_len(ncol(columns))
    full <- fit(cbind(z, columns), c(start, rep(0, ncol(columns))))
    beta <- coef(full)[added]
    variance <- diag(full$var)[added]
    cbind(beta, 2 * diff(full$loglik), beta^2 / variance, full$score, sqrt(variance))
  }
}

# The drop in deviance alone, with one fit a column, as a user of R would screen.
deviance_drops <- function(x, y, family, z, ties) {
  control <- glm.control(epsilon = 1e-12, maxit = 100)
  ones <- rep(1, nrow(x))
  deviance_of <- switch(family,
    cox = function(design) {
      if (is.null(design)) return(-2 * survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ 1, ties = ties)$loglik)
      fit <- survival::coxph.fit(
        design, survival::Surv(y[, 1], y[, 2]), NULL, NULL, NULL,
        survival::coxph.control(iter.max = 100), NULL, ties, NULL, FALSE
      )
      -2 * fit$loglik[2]
    },
    multinomial = function(design) {
      design <- cbind(ones, design)
      deviance(nnet::multinom(factor(y) ~ 0 + design, trace = FALSE, reltol = 1e-14, maxit = 1000))
    },
    function(design) glm.fit(cbind(ones, design), y, family = get(family)(), control = control)$deviance
  )
  null <- deviance_of(z)
  drop <- null - apply(scale(x), 2, function(column) deviance_of(cbind(z, column)))
  list(deviance_drop = pmax(drop, 0), null_deviance = null)
}

fits <- function(x, y, family, z, ties, groups) {
  fitter <- if (family == "cox") cox_fitter(y, z, ties) else glm_fitter(y, z, family)
  x <- scale(x)
  found <- matrix(0, ncol(x), 5)
  for (members in split(seq_along(groups), groups)) {
    found[members, ] <- fitter(x[, members, drop = FALSE])
  }
  setNames(split(found, col(found)), c("coef", "deviance_drop", "wald", "score", "se"))
}
