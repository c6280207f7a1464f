#' Rules for how many columns to keep
#'
#' Pass one as `keep`. Any rule works with any method that has what it needs.
#'
#' * `rule_top`: the `k` best; `keep = 20` is short for it.
#' * `rule_threshold`: a score of at least `value`.
#' * `rule_fdr`: a q-value of at most `q` (Benjamini and Hochberg, 1995).
#' * `rule_false_positives`: as many as leave an expected `q` false positives (Zhao and Li, 2012).
#' * `rule_permutation`: above the scores of shuffled rows (Fan, Feng and Song, 2011).
#' * `rule_auxiliary`: above every one of `size` columns of noise (Zhu, Li, Li and Zhu, 2011).
#' * `rule_ebic`: the number whose joint fit has the least extended BIC (Chen and Chen, 2008).
#' * `rule_cross_validated`: the number whose [eeboost()] fit predicts best; each fold screens anew.
#'
#' @param k The number of columns, with the given ones.
#' @param value A cut-off on the scale of the scores.
#' @param q The false discovery rate, or the number of false positives.
#' @param correction `"bh"`, or `"by"` for any dependence among the tests.
#' @param quantile Of the permuted scores; 1 is the largest.
#' @param n_permutations With several, the threshold is the median of theirs.
#' @param conditional `FALSE` shuffles the columns whole, as in the paper, which also breaks their
#'   relation to the covariates.
#' @param size The number of noise columns; by default p.
#' @param gamma 0 gives BIC, which keeps too many when p is large.
#' @param max_size The most columns to try; by default `floor(n / log(n))`.
#' @param sizes The numbers of columns to try; by default 1, 2, 5, 10, ..., 1000.
#' @param folds Their number, or a label for each row.
#' @param model,t0,n_steps,step The second stage, as in [eeboost()].
#' @param metric `"loss"`, `"auc"`, `"brier"` or `"concordance"`; by default it suits the model.
#' @return A rule. Its values are checked when a method uses it.
#' @examplesIf pyscreen_available()
#' golub <- load_golub()
#' length(sis(golub$x, golub$y, keep = rule_fdr(0.001))$selected)
#' set.seed(1)
#' length(sis(golub$x, golub$y, keep = rule_permutation())$selected)
#' @name rules
NULL

new_rule <- function(name, frame) {
  options <- arguments_of(frame)
  options <- options[names(formals(get(name)))]
  structure(list(name = name, options = options), class = "pyscreen_rule")
}

#' @export
print.pyscreen_rule <- function(x, ...) {
  print(as.call(c(as.name(x$name), Filter(Negate(is.null), x$options))))
  invisible(x)
}

#' @rdname rules
#' @export
rule_top <- function(k) {
  new_rule("rule_top", environment())
}

#' @rdname rules
#' @export
rule_threshold <- function(value) {
  new_rule("rule_threshold", environment())
}

#' @rdname rules
#' @export
rule_fdr <- function(q = 0.05, correction = "bh") {
  new_rule("rule_fdr", environment())
}

#' @rdname rules
#' @export
rule_false_positives <- function(q = 1) {
  new_rule("rule_false_positives", environment())
}

#' @rdname rules
#' @export
rule_permutation <- function(quantile = 1, n_permutations = 1, conditional = TRUE) {
  new_rule("rule_permutation", environment())
}

#' @rdname rules
#' @export
rule_auxiliary <- function(size = NULL) {
  new_rule("rule_auxiliary", environment())
}

#' @rdname rules
#' @export
rule_ebic <- function(gamma = 1, max_size = NULL) {
  new_rule("rule_ebic", environment())
}

#' @rdname rules
#' @export
rule_cross_validated <- function(sizes = NULL, folds = 5, model = NULL, t0 = NULL, metric = NULL,
                                 n_steps = NULL, step = NULL) {
  new_rule("rule_cross_validated", environment())
}
