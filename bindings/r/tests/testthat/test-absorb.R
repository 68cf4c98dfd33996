panel <- do.call(rbind, lapply(1:6, series_data, n = 40))
panel$site <- rep(1:6, each = 40)
panel$half <- rep(1:2, 120)
panel$flow <- panel$flow + 3 * panel$site

test_that("every way to name the absorbed columns gives one fit", {
  model <- flow ~ past(rain, 8) + temp
  fit <- quietly(lagcut(flow ~ past(rain, 8) + temp | site + half, panel, group = site))
  pasted <- quietly(lagcut(model, panel, group = site, absorb = paste(site, half)))
  expect_same_fit(fit, pasted)
  columns <- c("site", "half")
  for (absorb in alist(site + half, c(site, half), site:half, columns, ~ site + half, panel[5:6])) {
    call <- bquote(lagcut(model, panel, group = site, absorb = .(absorb)))
    expect_same_fit(quietly(eval(call)), fit)
  }
  expect_same_fit(fit, quietly(lagcut(
    panel$rain, panel$flow, covariates = panel["temp"], max_lag = 8, group = panel$site,
    absorb = panel[columns]
  )))
  expect_same_fit(
    quietly(lagcut(panel$rain, panel$flow, max_lag = 8, group = panel$site, absorb = "group")),
    quietly(lagcut(flow ~ past(rain, 8) | site, panel, group = site))
  )
  expect_refusal(lagcut(flow ~ past(rain, 8) | site, panel, absorb = half), "twice")
  expect_refusal(lagcut(flow ~ past(rain, 8) | plot, panel), "plot")
  expect_true(lagcut(moments(flow ~ past(rain, 8) | site, panel))$pending)
})

test_that("an absorbed fit predicts, updates and takes a subset", {
  fit <- quietly(lagcut(flow ~ past(rain, 8) + temp | site, panel, time = date, group = site))
  expect_equal(predict(fit, panel), fitted(fit))
  expect_equal(predict(read_lagcut(write_to(fit)), panel), fitted(fit))
  expect_warning(predict(fit, transform(panel, site = site + 6)), class = "lagcut_predict_warning")
  expect_equal(formula(quietly(update(fit, . ~ . - temp))), flow ~ past(rain, 8) | site)
  expect_equal(
    update(fit, ~ . | . + half, evaluate = FALSE)$formula, flow ~ past(rain, 8) + temp | site + half
  )
  expect_equal(labels(fit), c("past(rain, 8)", "temp"))
  expect_same_fit(
    quietly(update(fit, subset = site > 2)), quietly(update(fit, data = panel[panel$site > 2, ]))
  )
  expect_refusal(update(fit, before = 0, subset = date > min(date)), "first rows")
})

test_that("a trend and a season of curves predict from the time", {
  data <- curve_data()
  data$date <- as.Date("2020-01-01") + seq_len(150)
  fit <- quietly(lagcut(y ~ past(x), data, time = date, trend = 3, season = "7 days"))
  expect_equal(unname(predict(fit, data[30:21, ])), fitted(fit)[30:21])
  expect_true("trend[3]" %in% names(coef(fit)))
  expect_equal(rownames(vcov(fit)), names(coef(fit)))
})

test_that("before fills the windows as rows of that value would", {
  data <- series_data(80)
  padded <- rbind(transform(data[1:8, ], rain = 0, flow = NA), data)[-1]
  fit <- quietly(lagcut(flow ~ past(rain, 8, before = 0), data, ar = 0))
  expect_same_fit(fit, quietly(lagcut(flow ~ past(rain, 8), padded, ar = 0)))
})
