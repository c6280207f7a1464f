need_python()
d <- sample_data()

test_that("the measures of dependence are Python's", {
  for (name in c("mdc_sis", "ball_sis", "projection_sis")) {
    expect_as_in_python(get(name)(d$x, d$y), paste0("ps.", name, "(x, y)"), x = d$x, y = d$y)
  }
})

test_that("ball_sis takes survival times and several responses", {
  ours <- ball_sis(d$x, survival::Surv(d$time, d$status))
  expect_as_in_python(ours, "ps.ball_sis(x, ps.Surv(t, e))", x = d$x, t = d$time, e = d$status)
  y <- cbind(d$y, d$age)
  expect_as_in_python(ball_sis(d$x, y), "ps.ball_sis(x, y)", x = d$x, y = y)
})

test_that("the index of cdc_sis is values or a column of data", {
  ours <- cdc_sis(d$x, d$y, index = d$age)
  expect_as_in_python(ours, "ps.cdc_sis(x, y, index=u)", x = d$x, y = d$y, u = d$age)
  expect_equal(ours$details$bandwidth, stats::bw.nrd0(d$age))
  table <- data.frame(y = d$y, d$x, age = d$age)
  expect_equal(cdc_sis(y ~ ., data = table, index = ~age)$scores, ours$scores)
})
