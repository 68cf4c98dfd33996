broods <- series_data(n = 360)
broods$site <- sample(letters[1:6], 360, TRUE)
broods$nest <- sample(4, 360, TRUE)
broods$year <- sample(2001:2010, 360, TRUE)
broods$pair <- paste(broods$site, broods$nest)
for (name in c("site", "pair", "year")) {
  broods$flow <- broods$flow + 2 * rnorm(24)[factor(broods[[name]])]
}
fit_broods <- function(formula, ...) quietly(lagcut(formula, broods, ar = 0, ...))
nested <- quietly(lagcut(flow ~ past(rain, 8) + temp + (1 | site / nest), broods, ar = 0))

level_effects <- function(fit, name, labels) {
  table <- lagcut_table(fit, "intercepts")
  table$estimate[match(paste(name, labels), paste(table$factor, table$level))]
}

test_that("(1 | site) is a random intercept, however it is written", {
  fit <- fit_broods(flow ~ past(rain, 8) + (1 | site))
  expect_equal(nobs(fit), 352)
  expect_equal(as.list(lagcut_table(fit, "random")[c("factor", "levels")]), list(
    factor = "site", levels = 6
  ))
  expect_same_fit(fit, fit_broods(flow ~ (1 | site) + past(rain, 8)))
  for (random in alist(site, "site", ~ 1 | site, broods["site"])) {
    call <- bquote(lagcut(flow ~ past(rain, 8), broods, ar = 0, random = .(random)))
    expect_same_fit(quietly(eval(call)), fit)
  }
  plain <- quietly(lagcut(broods$rain, broods$flow, max_lag = 8, ar = 0, random = broods$site))
  expect_same_fit(plain, fit)
  expect_equal(predict(plain, broods$rain, random = broods$site), fitted(fit))
  expect_equal(predict(plain, se.fit = TRUE)$fit, fitted(fit))
})

test_that("factors nest, combine and stand beside absorbed ones", {
  expect_equal(lagcut_table(nested, "random")$factor, c("site", "site:nest"))
  model <- flow ~ past(rain, 8) + temp
  expect_same_fit(fit_broods(update(model, ~ . + (1 | site) + (1 | pair))), nested, 1e-5)
  expect_same_fit(fit_broods(update(model, ~ . + (1 | site) + (1 | site:nest))), nested)
  both <- fit_broods(flow ~ past(rain, 8) + (1 | year) | site)
  expect_equal(both$columns[c("absorb", "random")], list(absorb = "site", random = "year"))
  expect_same_fit(fit_broods(flow ~ past(rain, 8) | site + (1 | year)), both)
  few <- broods[c("flow", "rain", "temp", "site", "nest")]
  dotted <- quietly(lagcut(flow ~ past(rain, 8) + (1 | site / nest) + ., few, ar = 0))
  expect_same_fit(dotted, nested)

  broods$a <- c("p:q", "p", NA)
  broods$b <- c("r", "q:r", "r")
  tricky <- quietly(lagcut(flow ~ past(rain, 8) + (1 | a:b), broods, ar = 0))
  expect_equal(lagcut_table(tricky, "random")$levels, 2)
})

test_that("the standard deviations are those of lme", {
  skip_if_not_installed("nlme")
  broods$x <- lag_matrix(broods$rain, 8)
  broods$line <- broods$x %*% cbind(1, 0:8)
  theirs <- nlme::lme(flow ~ line + temp, broods[-(1:8), ], ~ 1 | site / nest)
  # So much smoothing leaves a straight slope.
  ours <- fit_broods(formula(nested), method = "spline", smoothing = 1e5)
  ratios <- unlist(as.matrix(theirs$modelStruct$reStruct))[c("site", "nest")]
  expected <- theirs$sigma * sqrt(unname(ratios))
  expect_equal(lagcut_table(ours, "random")$sd, expected, tolerance = 0.001)
})

test_that("a known level adds its intercept, and a new or absent one none", {
  site <- level_effects(nested, "site", broods$site)
  nest <- level_effects(nested, "site:nest", paste0(broods$site, ":", broods$nest))
  for (fit in list(nested, read_lagcut(write_to(nested)))) {
    bare <- predict(fit, broods[c("rain", "temp")])
    expect_equal(predict(fit, broods), fitted(nested))
    expect_equal(predict(fit, broods), bare + site + nest)
    expect_equal(predict(fit, transform(broods, nest = 9)), bare + site)
    expect_equal(predict(fit, broods[c("rain", "temp", "site")]), bare + site)
    expect_equal(predict(fit, broods[c("rain", "temp")], random = broods["site"]), bare + site)
    expect_equal(predict(fit, transform(broods, site = "z")), bare)
  }
  expect_refusal(predict(nested, broods, random = broods$site), "as many columns")
})

test_that("update keeps, adds and drops random terms", {
  expect_update <- function(change, expected) {
    updated <- update(nested, change, evaluate = FALSE)$formula
    expect_equal(updated, expected, ignore_formula_env = TRUE)
  }
  expect_update(~ ., flow ~ past(rain, 8) + temp + (1 | site / nest))
  expect_update(~ . - temp, flow ~ past(rain, 8) + (1 | site / nest))
  expect_update(~ . - (1 | site / nest) + (1 | year), flow ~ past(rain, 8) + temp + (1 | year))
  expect_update(~ . | year, flow ~ past(rain, 8) + temp + (1 | site / nest) | year)
  expect_equal(labels(nested), c("past(rain, 8)", "temp"))
})

test_that("moments of parts end at the fit of all rows", {
  fit <- NULL
  while (is.null(fit) || fit$pending) {
    sums <- Map(function(rows, part) {
      moments(formula(nested), broods[rows, ], ar = 0, part = part, current = fit)
    }, list(1:150, 151:360), 1:2)
    fit <- quietly(lagcut(Reduce(`+`, sums)))
  }
  expect_same_fit(fit, nested, 1e-5)
  expect_true(lagcut(moments(broods$rain, broods$flow, max_lag = 8, random = broods$site))$pending)
})

test_that("random slopes and misplaced bars are refused", {
  expect_refusal(fit_broods(flow ~ past(rain, 8) + (temp | site)), "random slopes")
  expect_refusal(fit_broods(flow ~ past(rain, 8) + (1 + temp || site)), "random slopes")
  expect_refusal(fit_broods(flow ~ (past(rain, 8) | site) + past(temp, 3)), "random slopes")
  expect_refusal(fit_broods(flow ~ past(rain, 8) + temp:(1 | site)), "term of its own")
  expect_refusal(fit_broods(flow ~ past(rain, 8) + (1 | site) - 1), "without an intercept")
  expect_refusal(fit_broods(flow ~ past(rain, 8) + (1 | plot)), "plot")
  expect_refusal(lagcut(flow ~ past(rain, 8) + (1 | site), broods, random = year), "twice")
  expect_length(fit_broods(flow ~ past(rain, 8) + I(temp > 1 | nest > 3))$columns$covariates, 1L)
})

test_that("a bar between two logical variables is a covariate", {
  flagged <- transform(broods, warm = temp > 1, late = nest > 3, either = temp > 1 | nest > 3)
  fit <- lagcut(flow ~ past(rain, 8) + (warm | late), flagged)
  expected <- lagcut(flow ~ past(rain, 8) + either, flagged)
  expect_same_fit(fit, expected)
  expect_true("warm | lateTRUE" %in% names(coef(fit)))
  expect_equal(predict(fit, flagged), predict(expected, flagged))
  expect_same_fit(update(fit, . ~ . + temp), update(expected, . ~ . + temp))
  expect_same_fit(
    lagcut(flow ~ past(rain, 8) + temp:(warm | nest > 3) + (1 | late), flagged),
    lagcut(flow ~ past(rain, 8) + temp:either, flagged, random = late)
  )
})
