test_that("the truck's cutoff is near the published 20 s, however the file is read", {
  truck <- shared_data("truck.csv")
  fit <- lagcut(truck[-1], truck$pm)
  expect_true(cutoff(fit) >= 15 && cutoff(fit) <= 30)
  expect_true(confint(fit)[1] <= 20 && confint(fit)[2] >= 20)
  expect_same_fit(fit, lagcut(unname(as.matrix(truck[-1])), truck$pm, seq(0, 60, by = 0.5)))
  expect_equal(predict(fit, truck), fitted(fit))
  for (method in c("truncate_a", "truncate_b")) {
    truncated <- cutoff(quietly(update(fit, method = method)))
    expect_true(truncated >= 11 && truncated <= 17)
  }
})

test_that("the gas furnace has Box and Jenkins's errors, and a cutoff that ignores the window", {
  gas <- shared_data("gas_furnace.csv")
  fits <- lapply(c(15, 20, 40), function(span) lagcut(co2 ~ past(gas, max_lag = span), gas))
  cutoffs <- vapply(fits, cutoff, 0)
  expect_true(all(cutoffs >= 8 & cutoffs <= 11))
  expect_lte(diff(range(cutoffs)), 1)
  for (fit in fits) expect_lt(max(abs(fit$ar - c(1.53, -0.62))), 0.05)
})

test_that("under one smoothness the Odet forgets rain within 20 to 45 days", {
  odet <- shared_data("odet.csv")
  for (span in c(60, 100, 150)) {
    fit <- quietly(lagcut(flow ~ past(rain, max_lag = span), odet, time = date, profile = "even"))
    days <- cutoff(fit)
    expect_true(days >= 20 && days <= 45)
  }
})

test_that("under one smoothness temperature acts on deaths in Chicago for about 11 days", {
  chicago <- shared_data("chicago.csv")
  chicago$date <- as.Date(chicago$date)
  for (span in c(30, 60)) {
    fit <- quietly(lagcut(
      death ~ past(temp, max_lag = span) + dow + splines::bs(date, df = 100), chicago,
      time = date, family = quasipoisson, profile = "even"
    ))
    expect_true(confint(fit)[1] <= 11 && confint(fit)[2] >= 11)
  }
})

test_that("both tract profiles enter a model of multiple sclerosis", {
  dti <- shared_data("dti.csv")
  tracts <- split.default(dti[-(1:3)], sub("_.*", "", names(dti)[-(1:3)]))
  fit <- quietly(lagcut(tracts, dti$case, family = binomial, missing = "interpolate"))
  expect_equal(nobs(fit), 142)
  expect_lt(deviance(fit), deviance(glm(case ~ 1, binomial, dti)) - 20)
  expect_equal(predict(fit, tracts), fitted(fit))
})
