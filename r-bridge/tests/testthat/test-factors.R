need_python()
d <- sample_data()
x <- d$x + outer(d$age, seq(-2, 2, length.out = 40)) + outer(d$time, rep(1:0, 20))
old <- 1:70

test_that("factors are prcomp's components, in the screening, the refit and predictions", {
  pca <- stats::prcomp(x[old, ], scale. = TRUE, rank. = 2)
  pcs <- stats::predict(pca, x)
  ours <- isis(x[old, ], d$y[old], factors = 2)
  plain <- isis(x[old, ], d$y[old], adjust = pcs[old, ])
  expect_identical(ours$details$factors, 2L)
  expect_equal(abs(unname(factor_scores(ours, x))), abs(unname(t(t(pcs) / pca$sdev[1:2]))))
  expect_equal(predict(ours, x[-old, 40:1]), predict(plain, x[-old, ], adjust = pcs[-old, ]))
  expect_identical(names(coef(ours))[1:3], c("(Intercept)", "factor1", "factor2"))
  expect_equal(
    stats::resid(refit(ours, x[-old, ], d$y[-old])),
    stats::resid(refit(plain, x[-old, ], d$y[-old], adjust = pcs[-old, ]))
  )
  expect_refusal(predict(ours, x[, ours$selected]), "lacks")
  expect_refusal(factor_scores(plain, x), "had no factors")
})

test_that("auto may find none", {
  fit <- isis(d$x, d$y, factors = "auto")
  expect_identical(dim(factor_scores(fit, d$x)), c(90L, 0L))
  expect_equal(predict(fit, d$x), predict(isis(d$x, d$y), d$x))
  expect_equal(stats::fitted(refit(fit, d$x, d$y)), predict(fit, d$x), ignore_attr = TRUE)
})

test_that("each study has its own factors, and two classes have a model in each", {
  study <- rep(c("u", "v"), 45)
  options <- list(x, d$class, study = study, family = "binomial", factors = 1, lambdas = 8)
  fit <- do.call(multi_group_lasso, c(options, list(columns = c(3, 7, 20))))
  own <- x[study == "v", ]
  scores <- factor_scores(fit, own, "v")
  expect_equal(abs(c(scores)), abs(c(scale(stats::prcomp(own, scale. = TRUE)$x[, 1]))))
  left <- d$class[study == "v"] - predict(fit, own, study = "v")
  expect_equal(c(sum(left), sum(left * scores)), c(0, 0), tolerance = 1e-5)
  expect_identical(levels(predict(fit, own, study = "v", type = "class")), c("0", "1"))
  expect_equal(refit(fit, x, d$class, study = study)$v$model$factor1, c(scores))
  expect_refusal(factor_scores(fit, own), "must be one of")
})

test_that("the new options of the group methods reach Python", {
  groups <- rep(1:10, 4)
  code <- "ps.partition_sis(x, y, groups, reinforce=True, factors=1)"
  ours <- partition_sis(x, d$y, groups, reinforce = TRUE, factors = 1)
  expect_as_in_python(ours, code, x = x, y = d$y, groups = groups)
  ours <- cis(x, survival::Surv(d$time, d$status), max_size = 4, ties = "breslow")
  code <- "ps.cis(x, ps.Surv(time, status), max_size=4, ties='breslow')"
  expect_as_in_python(ours, code, x = x, time = d$time, status = d$status)
})
