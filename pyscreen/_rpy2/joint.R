# Calls of the packages SMLE, praznik, mRMRe and sprintr. Indices go back counted from 0.

smle <- function(x, y, k, family) {
  list(kept = SMLE::SMLE(Y = as.vector(y), X = x, k = k, family = family)$ID_retained - 1)
}

# praznik would cut every double, and its edges lie up to 0.1% of the range away from equal widths.
praznik <- function(x, y, k, classes, bins) {
  coded <- function(v) {
    if (length(unique(v)) <= bins) return(factor(v))
    factor(pmin(floor((v - min(v)) / diff(range(v)) * (bins + 1e-9)), bins - 1))
  }
  frame <- as.data.frame(lapply(as.data.frame(x), coded))
  found <- praznik::MRMR(frame, if (classes) factor(y) else coded(y), k)
  list(kept = unname(found$selection) - 1, merit = unname(found$score))
}

mrmre <- function(x, y, k) {
  data <- mRMRe::mRMR.data(data.frame(y = as.vector(y), x))
  found <- mRMRe::mRMR.classic(data = data, target_indices = 1, feature_count = k)
  list(kept = as.vector(mRMRe::solutions(found)[[1]]) - 2)
}

# It lists the best pair last, and returns no scores. Its `square` leaves the squares out.
sprintr <- function(x, y, main, k, squares) {
  residual <- stats::lm.fit(cbind(1, main), as.vector(y))$residuals
  found <- sprintr::screen_cpp(scale(x), residual, k, square = !squares)
  list(pairs = found[rev(seq_len(nrow(found))), 1:2, drop = FALSE] - 1)
}
