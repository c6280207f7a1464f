need_python()
d <- sample_data()

test_that("the classical null is lm's, and the others are Python's", {
  x <- 1 * (d$x > 1.8)
  y <- exp(d$y)
  x <- x[, colSums(x) > 0]
  colnames(x) <- paste0("g", seq_len(ncol(x)))
  expected <- apply(x, 2, function(column) coef(summary(lm(y ~ column)))[2, 4])
  expect_equal(sis(x, y, null = "classical")$pvalues, expected)
  found <- sis(x, y)
  expect_true(any(found$details$corrected))
  expect_equal(found$pvalues[!found$details$corrected], expected[!found$details$corrected])
  for (null in c("calibrated", "robust", "permutation")) {
    ours <- sis(x, y, null = null, random_state = 1)
    expect_as_in_python(ours, "ps.sis(x, y, null=h, random_state=1)", x = x, y = y, h = null)
  }
})

test_that("clusters are values or a formula", {
  id <- rep(1:30, 3)
  ours <- sis(y ~ ., data = data.frame(y = d$y, d$x, id = id), clusters = ~id)
  expect_as_in_python(ours, "ps.sis(x, y, clusters=id)", x = d$x, y = d$y, id = id)
  expect_refusal(refit(ours, d$x, d$y), "clustered")
})

test_that("a refit on the screened rows warns once", {
  state$warned_of <- NULL # other tests refit these rows too
  for (y in list(d$y, factor(d$class), survival::Surv(d$time, d$status))) {
    found <- sis(d$x[1:60, ], y[1:60], keep = 2)
    expect_silent(pyscreen::refit(found, d$x[61:90, ], y[61:90]))
    expect_warning(pyscreen::refit(found, d$x[50:1, ], y[50:1]), class = "pyscreen_selection")
    expect_silent(pyscreen::refit(found, d$x[1:60, ], y[1:60]))
  }
  found <- tsa_sis(d$x, d$y, study = d$site, keep = 3)
  expect_warning(pyscreen::refit(found, d$x, d$y, study = d$site), class = "pyscreen_selection")
})
