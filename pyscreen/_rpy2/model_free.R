# Measures of dependence between y and each column of x, by energy and by cor.test.

distance <- function(x, y, groups) {
  found <- sapply(unique(groups), function(group) {
    columns <- x[, groups == group, drop = FALSE]
    c(energy::dcor(columns, y), energy::bcdcor(columns, y), energy::dcorT(columns, y))
  })[, match(groups, unique(groups)), drop = FALSE]
  list(dcor = found[1, ], bcdcor = found[2, ], t = found[3, ])
}

ranks <- function(x, y, method) {
  test <- function(column) cor.test(column, y, method = method, exact = FALSE)$p.value
  list(coef = drop(cor(x, y, method = method)), pvalues = apply(x, 2, test))
}
