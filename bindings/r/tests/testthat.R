library(testthat)
library(lagcut)

test_check("lagcut")
