\name{past}
\alias{past}
\title{A Predictor's History in a Formula}
\description{
Marks a term of a \code{\link{lagcut}} formula whose past affects the response. Each such term gets
its own slope and cutoff. It cannot be part of an interaction, and cannot be called on its own.
}
\usage{
past(x, lags = NULL, max_lag = NULL, min_lag = NULL, unit = NULL, intervals = NULL,
     smoothing = NULL, shrinkage = NULL, name = NULL, before = NULL, nonlinear = NULL)
}
\arguments{
\item{x}{a matrix with a curve in each row; or, with \code{max_lag}, a series.}
\item{lags}{the lag of each column of a matrix, as in \code{\link{lagcut}}. One unnamed value in
  this place is \code{max_lag}, as in \code{past(rain, 30)}.}
\item{max_lag, min_lag}{the furthest and the nearest lag of a series: a number, a
  \code{\link{difftime}}, a \pkg{lubridate} period or duration, or a string such as
  \code{"30 days"}. A number is in the unit of a numeric \code{time}, which for \code{yearmon} and
  \code{yearqtr} is the year, and otherwise in steps. \code{min_lag} is 0 by default; a
  negative one takes in leads.}
\item{unit}{the unit of the lags, for the summary and the plots.}
\item{intervals, smoothing, shrinkage}{this term's own values of those options.}
\item{name}{the term's name in results. The default is the expression \code{x}.}
\item{before}{the value of a series before the first row of each group, such as a dose of 0. By
  default it is unknown, and rows without a full window are dropped.}
\item{nonlinear}{whether the effect may bend with the value of \code{x}. See \code{\link{slope}} and
  \code{\link{minimum}}.}
}
\value{None: \code{lagcut} reads the call.}
\examples{
air <- transform(airquality, date = as.Date(paste(1973, Month, Day, sep = "-")))
fit <- lagcut(log(Ozone) ~ past(Temp, max_lag = "2 weeks") + Wind, air, time = date)
fit
}
