\name{predict.lagcut}
\alias{predict.lagcut}
\title{Predict From a Fit}
\description{Predicts the response for each row of new data.}
\usage{
\method{predict}{lagcut}(object, newdata = NULL, type = "response", covariates = NULL,
        offset = NULL, time = NULL, group = NULL, ..., se.fit = FALSE,
        interval = "none", level = 0.95, weights = NULL, absorb = NULL,
        random = NULL, by = NULL)
}
\arguments{
\item{object}{a \code{\link{lagcut}} fit.}
\item{newdata}{a data frame, list or \code{ts} with the fit's variables, by name. For a fit of one
  curve, also a matrix or data frame of curves, or a vector holding one curve or the series,
  unless the formula transforms it. The default is the rows of the fit.}
\item{type}{\code{"response"}; \code{"link"} for the linear predictor; or \code{"forecast"} for the
  mean given the responses before the row too.}
\item{covariates, offset, time, group, absorb, random, by}{those values, where \code{newdata} does not hold them.}
\item{se.fit}{whether to give the standard error of each mean, or of each forecast's error.}
\item{interval}{\code{"none"}, \code{"confidence"} for the mean, or \code{"prediction"} for a new
  observation.}
\item{level}{the interval's probability.}
\item{weights}{the weights or trials of new observations. The default is the fit's column.}
\item{...}{the options \code{threads} and \code{progress}.}
}
\details{
A series takes its windows from \code{newdata} alone, so include the \code{max_lag} steps before the
first row of interest. Under \code{before}, include each series from its start. A row of an absorbed
group that the fit did not see gets the average group's intercept, with a warning. A random
level that the fit saw adds its intercept. A new level or an absent column adds none, and widens a
prediction interval by the intercepts' variance. With \code{by}, each row gets its level's curve, and
a new level or an absent column the average. Standard errors
and intervals allow for the uncertain cutoff. Without \code{newdata}, they evaluate the data in the
fit's call again.

A forecast carries the autoregressive error forward, and feeds its own values to the response's own
history. It needs the response: to look ahead, add rows that have the predictors and \code{NA} for
the response. A row after a known response is forecast one step ahead. Its interval is
\code{"prediction"}.
}
\value{
A vector with a value for each row, in the order given. It is \code{NA} where an input is missing or
a window is incomplete. As for \code{\link{predict.lm}}, \code{interval} makes it a matrix with the columns
\code{fit}, \code{lwr} and \code{upr}, and \code{se.fit} a list of \code{fit}, \code{se.fit}, \code{df}
(Gaussian only) and \code{residual.scale}.
}
\examples{
train <- simulate_curves(seed = 1)
test <- simulate_curves(n = 5, seed = 2)
fit <- lagcut(train$x, train$y)
cbind(predicted = predict(fit, test$x), truth = test$signal)
predict(fit, test$x, interval = "prediction")

sales <- data.frame(change = diff(BJsales), lead = diff(BJsales.lead))
sales$change[147:149] <- NA
fit <- lagcut(change ~ past(lead, max_lag = 20), sales)
tail(predict(fit, type = "forecast", interval = "prediction"))
plot(fit, "forecast")
}
