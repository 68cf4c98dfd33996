data <- curve_data()
fit <- lagcut(y ~ past(x) + site, data, subset = -(1:5))

test_that("tidy(), glance() and augment() agree with the fit", {
  skip_if_not_installed("generics")
  terms <- generics::tidy(fit, conf.level = 0.8)
  expect_equal(terms$term, c("cutoff(x)", "total(x)", "(Intercept)", "sitea", "siteb"))
  expect_equal(terms$estimate, unname(c(cutoff(fit), total_effect(fit)$effect, coef(fit)[1:3])))
  expect_equal(terms$conf.high[1], confint(fit, level = 0.8)[2])
  expect_equal(generics::tidy(fit, "slope")$estimate, slope(fit))
  expect_equal(
    as.list(generics::glance(fit)[c("cutoff", "nobs")]), list(cutoff = cutoff(fit), nobs = 145)
  )

  rows <- generics::augment(fit)
  expect_equal(rows$.fitted + rows$.resid, data$y[-(1:5)])
  expect_equal(rows$load, data$load[-(1:5)])
  expect_equal(generics::augment(fit, newdata = data[6:7, ])$.fitted, rows$.fitted[1:2])
  expect_named(generics::augment(lagcut(data$x, data$y)), c("y", ".fitted", ".resid"))
})

test_that("autoplot() draws the slope", {
  skip_if_not_installed("ggplot2")
  line <- drawn_marks(ggplot2::autoplot(fit), "estimate")
  expect_equal(line$y, slope(fit, line$x))
  bars <- drawn_marks(ggplot2::autoplot(fit, "cutoff"), "estimate")
  expect_equal(sum(bars$ymax), fit$p_effect - fit$p_beyond)
})

test_that("fitting loads no package beyond base R", {
  skip_on_os("windows")
  loaded <- in_new_process({
    summary(lagcut(y ~ past(x), simulate_curves()))
    loadedNamespaces()
  })
  expect_equal(setdiff(loaded, rownames(installed.packages(.Library, priority = "base"))), "lagcut")
})

test_that("broom's usual arguments act as they do for glm(), or are refused", {
  skip_if_not_installed("generics")
  data$count <- rpois(nrow(data), data$load)
  ours <- straight_fit(count ~ past(x) + load, data, family = poisson)
  theirs <- glm(count ~ straight_design(x) + load, poisson, data)
  ratios <- generics::tidy(ours, exponentiate = TRUE)
  expect_equal(ratios$estimate[c(1, 4)], c(1, exp(coef(theirs)[["load"]])), tolerance = 1e-4)
  expect_equal(ratios$conf.low[4], exp(confint.default(theirs)["load", 1]), tolerance = 1e-4)
  expect_false("conf.low" %in% names(generics::tidy(ours, conf.int = FALSE)))
  expect_equal(
    generics::augment(ours, data, type.residuals = "pearson")$.resid,
    unname(residuals(theirs, "pearson")), tolerance = 1e-4
  )
  expect_refusal(generics::tidy(ours, "slope", t = 0.5), "\"t\"")
  expect_refusal(generics::augment(ours, se_fit = TRUE), "se_fit")
})

test_that("augment() never puts fitted values beside other rows", {
  skip_if_not_installed("generics")
  picked <- sample(nrow(data), replace = TRUE)
  resampled <- lagcut(y ~ past(x), data, subset = picked)
  expect_equal(generics::augment(resampled)$y, data$y[picked])
  expect_equal(generics::augment(resampled, data)$y, data$y[picked])
  expect_equal(generics::augment(resampled, data[picked, ])$y, data$y[picked])
  expect_equal(generics::augment(fit, data["load"])$load, data$load[-(1:5)])

  sorted <- data
  before <- lagcut(y ~ past(x), sorted)
  sorted <- sorted[order(sorted$load), ]
  expect_refusal(generics::augment(before), "as it was when fitted")
  expect_refusal(plot(before, "curves"), "as it was when fitted")
})

test_that("augment() gives residuals for new rows that hold the response, as glm() would", {
  skip_if_not_installed("generics")
  data$high <- factor(data$y > median(data$y), labels = c("low", "high"))
  data$w <- round(data$w + 0.5)
  ours <- straight_fit(high ~ past(x), data, family = binomial, weights = w)
  theirs <- glm(high ~ straight_design(x), binomial, data, weights = w)
  rows <- which(data$high == "high")
  new <- droplevels(data[rows, ])
  for (type in c("response", "pearson", "deviance")) {
    table <- generics::augment(ours, newdata = new, type.predict = "link", type.residuals = type)
    expect_equal(table$.resid, unname(residuals(theirs, type)[rows]), tolerance = 1e-3)
  }
  expect_named(generics::augment(ours, newdata = new["x"]), c("x", ".fitted"))
  logged <- lagcut(log(y + 9) ~ past(x), data)
  expect_equal(generics::augment(logged, newdata = data)$.resid, unname(residuals(logged)))
  expect_false(".resid" %in% names(generics::augment(logged, newdata = replace(data, "y", "?"))))
})

test_that("glance() counts parameters as glm() does, and autoregressive terms too", {
  skip_if_not_installed("generics")
  data$count <- rpois(nrow(data), data$load)
  for (family in c("gaussian", "poisson")) {
    ours <- generics::glance(straight_fit(count ~ past(x) + load, data, family = family))
    theirs <- glm(count ~ straight_design(x) + load, family, data)
    expect_equal(ours$BIC, BIC(theirs), tolerance = 1e-5)
    expect_equal(ours$df.residual, df.residual(theirs), tolerance = 1e-5)
  }
  serial <- quietly(lagcut(flow ~ past(rain, 8), series_data(), ar = 2))
  expect_equal(BIC(serial), -2 * serial$loglik + log(232) * (serial$df + 1 + 2 + 1))
})
