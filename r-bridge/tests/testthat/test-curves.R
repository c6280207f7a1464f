need_python()
d <- sample_data()

test_that("nis is lm on a spline", {
  expected <- apply(d$x, 2, function(x) summary(lm(d$y ~ splines::bs(x, df = 6)))$r.squared)
  expect_equal(nis(d$x, d$y, df = 6)$scores, expected)
})

test_that("quantile_sis passes on its options", {
  ours <- quantile_sis(d$x, d$y, 0.8, df = 4)
  expect_as_in_python(ours, "ps.quantile_sis(x, y, quantile=0.8, df=4)", x = d$x, y = d$y)
})

test_that("an index is values, or is found in data and then not screened", {
  expected <- varying_sis(d$x, d$y, d$age, keep = 2)
  expect_equal(expected$details$bandwidth, sqrt(5) * stats::bw.nrd0(d$age))
  frame <- data.frame(y = d$y, age = d$age, d$x)
  for (ours in list(
    varying_sis(y ~ ., frame, index = age, keep = 2),
    varying_sis(y ~ ., frame, index = "age", keep = 2),
    varying_sis(y ~ ., frame, index = ~age, keep = 2)
  )) {
    expect_equal(ours$scores, expected$scores)
    expect_named(coef(refit(ours, y ~ ., frame)), c("(Intercept)", expected$names))
  }
  expect_refusal(varying_sis(d$x, d$y), "index is missing")
  gap <- replace(d$age, 1, NA)
  expect_equal(varying_sis(d$x, d$y, gap, complete_cases = TRUE)$n, 89)
})
