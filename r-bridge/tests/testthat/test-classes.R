need_python()

test_that("class_sis takes factors, and agrees with chisq.test", {
  set.seed(1)
  x <- as.data.frame(matrix(sample(c("AA", "AG", "GG"), 360, TRUE), 90), stringsAsFactors = TRUE)
  y <- factor(rep(c("a", "b", "c"), 30))
  found <- class_sis(x, y, method = "chi2", null = "classical")
  tests <- lapply(x, chisq.test, y)
  expect_equal(unname(found$scores), unname(sapply(tests, `[[`, "statistic")) / 90)
  expect_equal(unname(found$pvalues), unname(sapply(tests, `[[`, "p.value")))
})

test_that("slices, the classes' own shifts and xi arrive", {
  set.seed(1)
  x <- matrix(rnorm(360), 90)
  y <- x[, 2]^2
  one <- function(slices) class_sis(x, y, slices = slices)$scores
  expect_equal(one(3:4), one(3) + one(4))
  shifts <- class_sis(x, rep(c("a", "b", "c"), 30), method = "category")$details$by_class
  expect_equal(colnames(shifts), c("a", "b", "c"))
  xi <- 1 - 3 * sum(abs(diff(rank(y)[order(x[, 2])]))) / (90^2 - 1)
  expect_equal(rank_sis(x, y, method = "xi")$scores[[2]], xi)
})
