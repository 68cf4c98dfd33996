\name{predict.lagcut}
\alias{predict.lagcut}
\title{Predict From a Fit}
\description{Predicts the response for each row of new data.}
\usage{
\method{predict}{lagcut}(object, newdata = NULL, type = "response", covariates = NULL,
        offset = NULL, time = NULL, group = NULL, ...)
}
\arguments{
\item{object}{a \code{\link{lagcut}} fit.}
\item{newdata}{a data frame, list or \code{ts} with the fit's variables, by name. For a fit of one
  curve, also a matrix or data frame of curves, or a vector holding one curve or the series,
  unless the formula transforms it. The default is the rows of the fit.}
\item{type}{\code{"response"}, or \code{"link"} for the linear predictor.}
\item{covariates, offset, time, group}{those values, where \code{newdata} does not hold them.}
\item{...}{the options \code{threads} and \code{progress}. Predictions have no standard errors or
  intervals, so \code{se.fit = TRUE} and \code{interval} are errors.}
}
\details{
A series takes its windows from \code{newdata} alone, so include the \code{max_lag} steps before the
first row of interest.
}
\value{
A vector with a value for each row, in the order given. It is \code{NA} where an input is missing or
a window is incomplete.
}
\examples{
train <- simulate_curves(seed = 1)
test <- simulate_curves(n = 5, seed = 2)
fit <- lagcut(train$x, train$y)
cbind(predicted = predict(fit, test$x), truth = test$signal)
}
