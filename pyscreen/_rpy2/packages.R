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

# Strata that follow one another in time share no risk set. glmnet's own strata (4.1-6) miss the
# optimum if there are entry times, and fail if some are small.
at_risk <- function(rows) {
  if (is.null(rows$strata) && is.null(rows$entry)) return(survival::Surv(rows$y, rows$event))
  times <- sort(unique(c(rows$entry, rows$y)))
  origin <- (length(times) + 1) * if (is.null(rows$strata)) 0 * rows$y else rows$strata
  entry <- if (is.null(rows$entry)) 0 else match(rows$entry, times)
  survival::Surv(origin + entry, origin + match(rows$y, times), rows$event)
}

# Both paths have a row for each lambda that was reached, and for classes a layer each.
glmnet_path <- function(x, model, lambda, alpha, factor) {
  rows <- model$rows
  y <- switch(model$family, multinomial = factor(rows$y), cox = at_risk(rows), rows$y)
  # glmnet scales the factors to a mean of 1, and by default ends a path early.
  before <- glmnet::glmnet.control()
  on.exit(do.call(glmnet::glmnet.control, before[c("fdev", "devmax", "epsnr", "mxitnr")]))
  glmnet::glmnet.control(fdev = 0, devmax = 1, epsnr = 1e-14, mxitnr = 200)
  fit <- glmnet::glmnet(
    x, y, model$family,
    weights = rows$weights, offset = rows$offset,
    alpha = alpha, lambda = lambda * mean(factor), penalty.factor = factor,
    thresh = 1e-20, maxit = 1e7
  )
  layers <- lapply(if (is.list(fit$beta)) fit$beta else list(fit$beta), function(b) t(as.matrix(b)))
  list(path = array(unlist(layers), c(dim(layers[[1]]), length(layers))))
}

ncvreg_path <- function(x, model, lambda, penalty, gamma, factor) {
  family <- model$family
  y <- if (family == "cox") cbind(model$rows$y, model$rows$event) else model$rows$y
  fitter <- if (family == "cox") ncvreg::ncvsurv else ncvreg::ncvreg
  fit <- fitter(
    x, y,
    family = family, penalty = penalty, gamma = gamma, lambda = lambda, penalty.factor = factor,
    eps = 1e-11, max.iter = 1e7, convex = FALSE
  )
  slopes <- t(utils::tail(fit$beta, ncol(x)))
  list(path = array(slopes, c(dim(slopes), 1)))
}
