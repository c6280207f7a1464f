# One model for each scaled column of x, by R's own fitting functions at tight tolerances.
# Each fit gives the column's coefficient, the drop in deviance, and the Wald and score chi-squares.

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
  function(column) {
    full <- fit(cbind(base, column))
    row <- coef(summary(full))[ncol(base) + 1, ]
    rao <- anova(null, full, test = "Rao")$Rao[2]
    c(row[[1]], deviance(null) - deviance(full), row[[3]]^2, rao / dispersion)
  }
}

cox_fitter <- function(y, z, ties) {
  response <- survival::Surv(y[, 1], y[, 2])
  control <- survival::coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100)
  fit <- function(design, start) {
    survival::coxph(response ~ design, ties = ties, init = start, control = control)
  }
  start <- if (is.null(z)) numeric() else coef(fit(z, rep(0, ncol(z))))
  last <- length(start) + 1
  function(column) {
    full <- fit(cbind(z, column), c(start, 0))
    beta <- coef(full)[[last]]
    c(beta, 2 * diff(full$loglik), beta^2 / full$var[last, last], full$score)
  }
}

marginal <- function(x, y, family, z = NULL, ties = "efron") {
  fitter <- if (family == "cox") cox_fitter(y, z, ties) else glm_fitter(y, z, family)
  fits <- apply(scale(x), 2, fitter)
  list(coef = fits[1, ], deviance_drop = fits[2, ], wald = fits[3, ], score = fits[4, ])
}
