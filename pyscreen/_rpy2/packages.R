# Calls of the packages SIS, screening, glmnet and ncvreg.

response <- function(y, family) {
  switch(family, cox = survival::Surv(y[, 1], y[, 2]), multinom = , multinomial = factor(y), y)
}

sis <- function(x, y, options) {
  # SIS changes the kind of generator, so a seed would mean something else in a second call.
  before <- RNGkind("Mersenne-Twister")
  on.exit(RNGkind(before[1]))
  run <- function(...) SIS::SIS(x, response(y, options$family), parallel = FALSE, ...)
  fit <- do.call(run, options)
  list(
    sis_ix0 = as.numeric(fit$sis.ix0), ix0 = as.numeric(fit$ix0), ix = as.numeric(fit$ix),
    coef_est = as.numeric(unlist(fit$coef.est)), lambda_ = fit$lambda
  )
}

screen <- function(x, y, options) {
  run <- function(...) screening::screening(x, response(y, options$family), ...)
  list(screen = do.call(run, options)$screen)
}

# Both paths have a row for each lambda that was reached, and for classes a layer each.
glmnet_path <- function(x, y, family, lambda, alpha, factor) {
  # glmnet scales the factors to a mean of 1, and by default ends a path early.
  before <- glmnet::glmnet.control()
  on.exit(glmnet::glmnet.control(fdev = before$fdev, devmax = before$devmax))
  glmnet::glmnet.control(fdev = 0, devmax = 1)
  fit <- glmnet::glmnet(
    x, response(y, family), family,
    alpha = alpha, lambda = lambda * mean(factor), penalty.factor = factor,
    thresh = 1e-20, maxit = 1e7
  )
  layers <- lapply(if (is.list(fit$beta)) fit$beta else list(fit$beta), function(b) t(as.matrix(b)))
  list(path = array(unlist(layers), c(dim(layers[[1]]), length(layers))))
}

ncvreg_path <- function(x, y, family, lambda, penalty, gamma, factor) {
  fitter <- if (family == "cox") ncvreg::ncvsurv else ncvreg::ncvreg
  fit <- fitter(
    x, y,
    family = family, penalty = penalty, gamma = gamma, lambda = lambda, penalty.factor = factor,
    eps = 1e-11, max.iter = 1e7, convex = FALSE
  )
  slopes <- t(utils::tail(fit$beta, ncol(x)))
  list(path = array(slopes, c(dim(slopes), 1)))
}
