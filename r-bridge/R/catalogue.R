# Generated from the Python side's catalogue by `make generate`. Do not edit.

by_row <- c("adjust", "clusters", "study", "sample_weight", "offset", "strata")

# Options that may hold more than one value.
several <- c("adjust", "clusters", "coef", "columns", "coordinates", "feature_names", "folds",
             "given", "groups", "lambdas", "n", "offset", "p", "sample_weight", "sizes",
             "strata", "studies", "study", "threshold", "weights", "x", "y", "z")

families <- list(
  gaussian = list(
    link = "identity", classes = FALSE, censored = FALSE, several = FALSE,
    packages = c(), refit = quote(stats::lm(formula))
  ),
  binomial = list(
    link = "logit", classes = TRUE, censored = FALSE, several = FALSE,
    packages = c(), refit = quote(stats::glm(formula, family = "binomial"))
  ),
  poisson = list(
    link = "log", classes = FALSE, censored = FALSE, several = FALSE,
    packages = c(), refit = quote(stats::glm(formula, family = "poisson"))
  ),
  multinomial = list(
    link = "softmax", classes = TRUE, censored = FALSE, several = TRUE,
    packages = c("nnet"), refit = quote(nnet::multinom(formula, trace = FALSE, maxit = 1000))
  ),
  cox = list(
    link = "log", classes = FALSE, censored = TRUE, several = FALSE,
    packages = c("survival"), refit = quote(survival::coxph(formula, ties = ties))
  ),
  negbin = list(
    link = "log", classes = FALSE, censored = FALSE, several = FALSE,
    packages = c("MASS"), refit = quote(MASS::glm.nb(formula))
  ),
  ordinal = list(
    link = "logit", classes = TRUE, censored = FALSE, several = FALSE,
    packages = c("MASS"), refit = quote(MASS::polr(formula, Hess = TRUE))
  ),
  finegray = list(
    link = "log", classes = FALSE, censored = TRUE, several = FALSE,
    packages = c("cmprsk"), refit = quote()
  )
)
