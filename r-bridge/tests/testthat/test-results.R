need_python()
d <- sample_data()
covariates <- data.frame(age = d$age, site = d$site)
responses <- list(
  gaussian = d$y, binomial = d$class, poisson = round(d$time),
  cox = survival::Surv(d$time, d$status),
  multinomial = cut(d$y, c(-Inf, -1, 1, Inf), c("low", "mid", "high"))
)

for (family in names(responses)) {
  test_that(paste("predictions and coefficients are Python's:", family), {
    y <- responses[[family]]
    fit <- penalized(d$x, y, family, lambdas = 0.05, adjust = covariates, given = 9)
    theirs <- in_python(
      "ps.penalized(x, y, family=family, lambdas=0.05, adjust=z, given=8)",
      x = d$x, y = unclass(y), family = family, z = as.list(covariates)
    )
    for (type in c("link", "response")) {
      expected <- from_python(
        "fit.predict(x, adjust=z, kind=kind)", fit = theirs, x = d$x, z = as.list(covariates),
        kind = type
      )
      found <- predict(fit, d$x[, 40:1], type, covariates[2:1])
      expect_equal(unname(found), expected, tolerance = 1e-6)
    }
    design <- cbind(model.matrix(~ age + site, covariates), d$x)
    slopes <- as.matrix(coef(fit))
    eta <- design[, rownames(slopes)] %*% slopes
    if (family == "cox") eta <- eta - mean(eta)
    expect_equal(c(eta), c(predict(fit, d$x, "link", covariates)))
  })

  test_that(paste("a refit of one column has the screening's drop in deviance:", family), {
    found <- sis(d$x, responses[[family]], family, keep = 1)
    fit <- refit(found, d$x, responses[[family]])
    drop <- switch(family,
      gaussian = summary(fit)$r.squared^0.5,
      cox = 2 * diff(fit$loglik),
      multinomial = -2 * sum(log(proportions(table(responses[[family]]))[responses[[family]]])) -
        fit$deviance,
      fit$null.deviance - fit$deviance
    )
    expect_equal(drop, max(found$scores), tolerance = 1e-6)
  })
}

test_that("new data are checked", {
  whole <- data.frame(y = factor(d$class, 0:1, c("no", "yes")), covariates, d$x)
  fit <- penalized(y ~ ., whole, binomial(), lambdas = 0.05, adjust = ~ age + site)
  chances <- predict(fit, d$x, adjust = covariates)
  expect_equal(predict(fit, whole[2, ]), chances[2])
  expect_identical(predict(fit, whole, "class") == "yes", chances > 0.5)
  expect_true(all(c("age", fit$names) %in% names(coef(refit(fit, y ~ ., whole)))))
  expect_refusal(predict(fit, d$x), "adjust has ()")
  expect_refusal(predict(fit, transform(whole, site = "new")), "'new', which the fit did not see")
  expect_refusal(predict(fit, whole[names(whole) != fit$names[1]]), "newdata lacks")
  expect_refusal(predict(fit, d$x[1, ], adjust = covariates), "drop = FALSE")
  expect_refusal(predict(fit, whole, kind = "link"), "Unused argument: 'kind'")
  expect_refusal(refit(fit, d$x, d$class), "had covariates")
  whole[1, fit$names[1]] <- NA
  expect_refusal(predict(fit, whole), "missing or infinite")
  expect_refusal(predict(sis(d$x, d$y), d$x), "refit(result, x, y)")
  empty <- penalized(d$x, d$y, lambdas = 100)
  expect_equal(predict(empty, as.data.frame(d$x)), rep(mean(d$y), 90))
  expect_equal(coef(empty), c(`(Intercept)` = mean(d$y)))
})

test_that("each study has its own fit", {
  fit <- multi_group_lasso(d$x, d$y, study = d$site, columns = c(3, 7, 20), lambdas = 1e-9)
  separate <- refit(fit, d$x, d$y, study = d$site)
  expect_equal(coef(fit), sapply(separate, coef), tolerance = 1e-5)
  rows <- d$site == "C"
  expect_equal(predict(fit, d$x[rows, ], study = "C"), unname(fitted(separate$C)), tolerance = 1e-5)
  expect_refusal(predict(fit, d$x), "study= must name one")
})

test_that("a result works in a new process that has no Python", {
  fit <- isis(d$x, d$y)
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  found <- in_new_process(path = path, x = d$x, python = "/no/python", function(path, x) {
    library(pyscreen)
    fit <- readRDS(path)
    grDevices::pdf(NULL)
    plot(fit)
    list(
      predict(fit, x), coef(fit), as.data.frame(fit), utils::capture.output(fit, summary(fit)),
      effects(fit), reticulate::py_available()
    )
  })
  printed <- capture.output(fit, summary(fit))
  expected <- list(predict(fit, d$x), coef(fit), as.data.frame(fit), printed, effects(fit), FALSE)
  expect_identical(found, expected)
})

test_that("the summary tells what is unusual", {
  x <- cbind(d$x, flat = 1, copy = d$y + 1e-9 * d$age)
  text <- capture.output(summary(sis(x, d$y, keep = rule_fdr(0.01))))
  expect_match(text, "rule_fdr(q = 0.01, correction = 'bh')", fixed = TRUE, all = FALSE)
  expect_match(text, "1 column constant", all = FALSE)
  expect_match(text, "copy .*e-6[0-9][0-9] +<1e-300", all = FALSE)
  expect_output(print(sis(x, d$y, keep = rule_threshold(2))), "kept 0 of 42")
  expect_identical(pyscreen:::power_of_ten(log10(c(9.96e-5, 9.9e-5))), c("1.0e-04", "9.9e-05"))
})

test_that("a refit codes the classes of every study alike, and can be updated", {
  halves <- Map(list(1:45, 46:90), list(0:1, 1:0), f = function(rows, levels) {
    list(d$x[rows, ], factor(as.integer(d$y[rows] > 0), levels))
  })
  fits <- refit(tsa_sis(halves, keep = 2), halves)
  expect_identical(sign(coef(fits[[1]])), sign(coef(fits[[2]])))
  colnames(d$x)[3] <- ""
  fit <- step(refit(sis(d$x, d$y, keep = 6), d$x, d$y), trace = 0, k = 10)
  expect_setequal(names(coef(fit)), c("(Intercept)", "V3", "g7", "g20"))
})

test_that("one new row may have a text covariate", {
  fit <- penalized(d$x, d$y, adjust = d$site)
  expected <- predict(fit, d$x, adjust = d$site)[1]
  expect_equal(predict(fit, d$x[1, , drop = FALSE], adjust = "b"), expected)
})
