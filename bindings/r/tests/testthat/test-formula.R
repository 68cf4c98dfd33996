data <- curve_data()
data$line <- straight_design(data$x)

test_that("covariates are coded, named and predicted as lm() does", {
  data[["air temp"]] <- sin(seq_len(nrow(data)))
  data$grade <- ordered(data$site)
  data$day <- as.Date("2020-01-01") + seq_len(nrow(data))
  data$both <- cbind(a = data$load, b = data$w)
  expect_like_lm(~ load + site + crew + wet, data)
  expect_like_lm(~ `air temp` + log(load) + factor(round(w)) + day, data)
  expect_like_lm(~ poly(load, 2) + scale(w) + splines::ns(`air temp`, df = 3), data)
  expect_like_lm(~ load * site + crew:wet, data)
  expect_like_lm(~ site / load + grade:w, data)
  expect_like_lm(~ grade + both, data)
  expect_like_lm(~ load + I(2 * load) + w, data)
  expect_like_lm(~ load + offset(w / 10) + offset(log(load)), data)
  contrasts(data$site) <- contr.sum(3)
  expect_like_lm(~ site, data)
})

test_that("weights, offset and subset are as in lm()", {
  ours <- straight_fit(
    y ~ past(x) + site, data, weights = w, offset = load / 9, subset = site != "c"
  )
  theirs <- lm(y ~ line + site, data, weights = w, offset = load / 9, subset = site != "c")
  expect_equal(fitted(ours), fitted(theirs), tolerance = 1e-4)
  expect_equal(coef(ours)["siteb"], coef(theirs)["siteb"], tolerance = 1e-4)
  expect_equal(residuals(ours, "pearson"), residuals(theirs, "pearson"), tolerance = 1e-4)
  kept <- data[data$site != "c", ]
  expect_equal(predict(ours, kept), fitted(ours))
})

test_that("a formula and a matrix give the same fit", {
  by_formula <- lagcut(y ~ past(x, lags = (0:20) / 20) + load + crew, data, weights = w)
  by_matrix <- lagcut(data$x, data$y, covariates = data[c("load", "crew")], weights = data$w)
  expect_same_fit(by_formula, by_matrix)
  expect_equal(predict(by_matrix, data$x, covariates = data[c("crew", "load")]), fitted(by_formula))
  expect_equal(predict(by_matrix, data), fitted(by_formula))
  expect_same_fit(
    lagcut(y ~ past(x) + ., data[c("y", "x", "load", "crew", "w")], weights = w), by_formula
  )
  expect_same_fit(update(lagcut(y ~ past(x), data, weights = "w"), . ~ . + load + crew), by_formula)
  skip_if_not_installed("tibble")
  expect_same_fit(update(by_formula, data = tibble::as_tibble(data)), by_formula)
})

test_that("arguments are found from inside a function", {
  forward <- function(...) lagcut(y ~ past(x), data, ...)
  outer <- function(mine) forward(weights = mine)
  expect_same_fit(outer(data$w), lagcut(y ~ past(x), data, weights = w))
})

test_that("a saved model finds plain covariates by their own names", {
  fit <- lagcut(y ~ past(x) + load + site + crew + wet, data)
  path <- tempfile()
  write_lagcut(fit, path)
  expect_equal(predict(read_lagcut(path), data), fitted(fit))
})

test_that("rows with gaps are dropped, and results line up with the rows given", {
  data$load[3] <- NA
  data$x[7, 2] <- NA
  data$y[11] <- NA
  fit <- lagcut(y ~ past(x) + load * site, data)
  expect_same_fit(fit, update(fit, data = data[-c(3, 7, 11), ]))
  expect_same_fit(fit, update(fit, na.action = na.exclude))
  expect_equal(which(is.na(residuals(fit))), c(3, 7, 11))
  expect_equal(nobs(update(fit, missing = "interpolate")), 148)
  expect_refusal(update(fit, na.action = na.fail), "missing")
  expect_refusal(update(fit, na.action = "na.fail", missing = "drop"), "contradicts")
  expect_refusal(update(fit, na.action = identity), "na.action")
})

test_that("prediction names what is missing or new", {
  load <- data$load
  fit <- lagcut(y ~ past(x) + load + site + crew:w, data)
  expect_refusal(predict(fit, data[names(data) != "load"]), "no column \"load\"")
  expect_refusal(predict(fit, transform(data, site = "z")), "\"z\"")
  expect_refusal(predict(fit, transform(data, crew = "z")), "\"z\"")
  expect_refusal(predict(fit, transform(data, w = "1,5")), "\"w\"")
})

test_that("formulas that cannot be fitted say why", {
  expect_refusal(lagcut(y ~ load, data), "past\\(\\) term")
  expect_refusal(lagcut(y ~ 1, data), "past\\(\\) term")
  expect_refusal(lagcut(~ past(x), data), "response")
  expect_refusal(lagcut(y ~ past(x) - 1, data), "intercept")
  expect_refusal(lagcut(y ~ past(x) * site, data), "interaction")
  expect_refusal(lagcut(y ~ past(x) + log(past(x)), data), "term of its own")
  expect_refusal(lagcut(y ~ past(x, maxlag = 3), data), "maxlag")
  expect_refusal(lagcut(y ~ past(load), data), "max_lag")
  expect_refusal(lagcut(y ~ past(x) + lod, data), "no column \"lod\".*\"load\"")
  expect_refusal(lagcut(y ~ past(x), data, weights = ww), "no column \"ww\"")
  expect_refusal(lagcut(y ~ past(x), data, subset = 200), "subset")
  expect_refusal(lagcut(y ~ past(x), data, covariates = "load"), "covariates")
  data$load <- format(data$load, decimal.mark = ",")
  expect_refusal(lagcut(y ~ past(x) + load, data), "\"load\".*decimal comma")
})

test_that("names stay text", {
  odd <- c("a \"b\" \\ \u00e9", "stop('x')")
  data[[odd[1]]] <- data$x
  data[[odd[2]]] <- data$load
  formula <- eval(bquote(y ~ past(x, name = .(odd[1])) + .(as.name(odd[2]))))
  fit <- lagcut(formula, data)
  expect_equal(names(fit$curves), odd[1])
  path <- tempfile()
  write_lagcut(fit, path)
  expect_equal(predict(read_lagcut(path), data[odd]), fitted(fit))
})

test_that("a level that only dropped rows have is left out, as lm() leaves it", {
  data$grade <- ordered(data$site)
  data$y[data$site == "c" | seq_along(data$y) == 2] <- NA
  for (covariates in c(~ site, ~ site * load, ~ grade)) {
    ours <- straight_fit(update(covariates, y ~ past(x) + .), data)
    theirs <- lm(update(covariates, y ~ line + .), data)
    expected <- coef(theirs)[!startsWith(names(coef(theirs)), "line")]
    expect_equal(coef(ours)[seq_along(expected)], expected, tolerance = 1e-4)
    seen <- data$site != "c"
    expect_equal(is.na(fitted(ours)), !seen)
    expect_equal(fitted(ours)[seen], unname(predict(theirs, data[seen, ])), tolerance = 1e-4)
    expect_refusal(predict(ours, data), "\"c\"")
  }
})

test_that("a level may have no weight, or be a group with no response", {
  ours <- straight_fit(y ~ past(x) + crew + site, data, weights = w * (site != "b"))
  theirs <- lm(y ~ line + crew + site, data, weights = w, subset = site != "b")
  expect_equal(fitted(ours)[data$site != "b"], unname(fitted(theirs)), tolerance = 1e-4)

  panel <- transform(series_data(), site = rep(c("a", "b", "c"), each = 80))
  panel$flow[c(30, 161:240)] <- NA
  fit <- lagcut(flow ~ past(rain, max_lag = 10) + site, panel, group = site)
  expect_equal(which(is.na(fitted(fit))), c(1:10, 81:90, 161:240))
})

test_that("an interaction takes accented text as read.csv() leaves it, and NA as a level", {
  data$town <- ifelse(data$wet, rawToChar(as.raw(c(0x62, 0xc3, 0xa9))), "a")
  data$kind <- addNA(replace(data$site, 1:30, NA))
  expect_like_lm(~ town:load, data)
  expect_like_lm(~ kind * load, data)
})

test_that("columns with accented names are found again in the C locale", {
  before <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", before))
  Sys.setlocale("LC_CTYPE", "C")
  curves <- stats::setNames(list(data$x), rawToChar(as.raw(c(0x62, 0xc3, 0xa9))))
  fit <- lagcut(curves, data$y)
  expect_equal(predict(fit, curves), fitted(fit))
})

test_that("a dot mixes with columns that have another role", {
  few <- data[c("y", "x", "load", "w")]
  expect_silent(ours <- straight_fit(y ~ past(x) + . - w, few, weights = w))
  theirs <- lm(y ~ line + load, data, weights = w)
  expect_equal(fitted(ours), unname(fitted(theirs)), tolerance = 1e-4)
  expect_named(coef(straight_fit(log(y + 1) ~ past(x) + .^2, few))[2:4], c("load", "w", "load:w"))
  alone <- lagcut(y ~ past(x) + ., few[1:2])
  expect_same_fit(update(alone, . ~ . + load, data = few), lagcut(y ~ past(x) + load, few))
  expect_refusal(lagcut(data$y ~ past(data$x) + .), "needs data")
  expect_refusal(lagcut(y ~ past(.), few), "name each column")
  expect_refusal(lagcut(y ~ past(x, lags = nowhere), few), "no column \"nowhere\"")
})

test_that("a named formula need not come first", {
  model <- y ~ past(x) + load
  expected <- unname(fitted(lm(y ~ line + load, data, weights = w)))
  reads <- 0
  read <- function() {
    reads <<- reads + 1
    data
  }
  fit <- quietly(
    read() |> lagcut(formula = model, weights = w, method = "spline", smoothing = 100)
  )
  expect_equal(reads, 1)
  expect_equal(fitted(fit), expected, tolerance = 1e-4)
  expect_equal(fitted(quietly(update(fit))), expected, tolerance = 1e-4)
  expect_same_fit(lagcut(data = data, formula = model), lagcut(model, data))
  parts <- lapply(split(data, data$crew), moments, formula = model)
  expect_equal(nobs(lagcut(Reduce(`+`, parts))), 150)
  expect_refusal(lagcut("y ~ past(x)", data), "as.formula")
  expect_refusal(lagcut(formula = "y ~ past(x)", data = data), "as.formula")
})
