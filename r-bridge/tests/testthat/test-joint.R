need_python()
set.seed(1)
x <- matrix(rnorm(120 * 30, 5, 2), 120)
z <- scale(x)
y <- 3 * z[, 1] + 2 * z[, 4] * z[, 8] + rnorm(120)

test_that("pairs count from 1, and are printed", {
  found <- interaction_sis(x, y, keep = 3)
  expect_identical(found$details$pairs[1, ], c(4L, 8L))
  expect_equal(found$details$main, 1)
  expect_output(print(found, rows = 2), "3 pairs.*V4 +V8.*1 more; see \\$details")
  expect_output(print(summary(found)), "main effects +'V1'.*bonferroni")
  none <- interaction_sis(x, y, keep = rule_threshold(0.99))
  expect_output(print(none), "kept 0 pairs")
  expect_identical(dim(predict(none, x, type = "terms")), c(120L, 0L))
})

test_that("products have the screening's scale, in new rows and in a refit", {
  found <- interaction_sis(x, y, keep = 1)
  expected <- cbind(`V4:V8` = z[1:2, 4] * z[1:2, 8])
  expect_equal(predict(found, x[1:2, ], type = "terms"), expected)
  expect_warning(fit <- pyscreen::refit(found, x, y), class = "pyscreen_selection")
  by_hand <- stats::lm(y ~ x[, c(4, 8, 1)] + I(z[, 4] * z[, 8]))
  expect_equal(unname(coef(fit)), unname(coef(by_hand)))
  expect_refusal(predict(sis(x, y), x, type = "terms"), "has no pairs")
})

test_that("smle and mrmr count from 1", {
  expect_identical(smle(x, y, keep = 1)$selected, 1L)
  expect_identical(mrmr(x, y, method = "difference", keep = 2)$details$entered[1], 1L)
})
