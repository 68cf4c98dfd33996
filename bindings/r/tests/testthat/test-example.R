test_that("an example leaves R's random numbers alone, and marks what is missing as NA", {
  set.seed(1)
  before <- .Random.seed
  river <- lagcut_example("river")
  expect_identical(.Random.seed, before)
  expect_identical(range(river$date), as.Date(c("1991-01-01", "2020-12-31")))
  expect_identical(tail(river$flow, 7L), rep(NA_real_, 7L))
})

test_that("an example's name is one string", {
  for (name in list(NULL, NA_character_, 1, c("river", "city"))) {
    expect_error(lagcut_example(name), "name must be one string", class = "lagcut_error")
  }
})
