# Measures of dependence between y and each column of x, by EDMeasure, Ball and cdcsis.

mdc <- function(x, y) list(scores = apply(x, 2, EDMeasure::mdc, y, center = "D"))

ball <- function(x, y, censored) {
  found <- Ball::bcorsis(x, y, method = if (censored) "survival" else "standard")
  list(scores = as.matrix(found$complete.info$statistic)[, 1])
}

# For one index, cdcsis takes its width as the variance of the kernel.
cdc <- function(x, y, index, bandwidth) {
  list(scores = cdcsis::cdcsis(x, y, index, width = bandwidth^2, threshold = 1)$cdcor)
}
