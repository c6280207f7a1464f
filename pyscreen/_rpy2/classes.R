# How each column of x differs between the classes of y, and Chatterjee's xi.

xi <- function(x, y) {
  found <- apply(x, 2, function(column) unlist(XICOR::xicor(column, y, pvalue = TRUE)))
  list(scores = found["xi", ], pvalues = found["pval", ])
}

mv <- function(x, y, slices) {
  list(scores = VariableScreening::screenIID(x, y + 1, method = "MV-SIS")$measurement)
}

kolmogorov <- function(x, y, slices) {
  # The cuts are the order statistics at or just above the quantiles, which need no rounding.
  cuts <- function(g) sort(y)[1 + ceiling((length(y) - 1) * seq_len(g - 1) / g)]
  ways <- if (length(slices)) lapply(slices, function(g) findInterval(y, cuts(g))) else list(y)
  widest <- function(classes, column) {
    parts <- split(column, classes)
    if (length(parts) < 2) return(0)
    max(combn(parts, 2, function(two) ks.test(two[[1]], two[[2]], exact = FALSE)$statistic))
  }
  list(scores = apply(x, 2, function(column) sum(sapply(ways, widest, column))))
}

category <- function(x, y, slices) {
  shifts <- function(column) tapply(rank(column), y, mean) / (length(y) + 1) - 1 / 2
  list(scores = apply(x, 2, function(column) max(abs(shifts(column)))))
}

pairwise <- function(x, y, slices) {
  list(scores = apply(scale(x), 2, function(column) diff(range(tapply(column, y, mean)))))
}

chi2 <- function(x, y, slices) {
  found <- apply(x, 2, function(column) {
    unlist(chisq.test(match(column, column), y, correct = FALSE)[c("statistic", "parameter")])
  })
  logs <- pchisq(found[1, ], found[2, ], lower.tail = FALSE, log.p = TRUE)
  list(scores = found[1, ] / length(y), pvalues = exp(logs), evidence = -logs)
}
