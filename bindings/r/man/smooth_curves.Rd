\name{smooth_curves}
\alias{smooth_curves}
\title{Smooth, Fill, Regrid or Differentiate Curves}
\description{Fits a penalised spline to each curve, and evaluates it on a grid of lags.}
\usage{
smooth_curves(x, lags = NULL, to = NULL, derivative = 0, id = NULL, lag = NULL,
              value = NULL, ...)
}
\arguments{
\item{x}{a matrix or data frame with a curve in each row, which may have missing values; a vector
  holding one curve; or a long data frame with a row for each measurement.}
\item{lags}{the lag of each column, as in \code{\link{lagcut}}.}
\item{to}{the lags of the result.}
\item{derivative}{the order of the derivative, with respect to the lag. Lags grow into the past, so
  a rate of change in time is minus the first derivative.}
\item{id, lag, value}{the columns of long data, bare or in quotes. Once one is given, the others
  default to the columns of their own names.}
\item{...}{\code{smoothing}, which is chosen from the data by default; \code{intervals};
  \code{degree}; \code{threads}.}
}
\value{
A matrix with a row for each curve and columns named by lag, or a vector for a vector. Long data
gives rows named by \code{id}, in order of appearance.
}
\examples{
lags <- seq(0, 3, by = 0.1)
noisy <- outer(1:4, sin(lags)) + rnorm(4 * length(lags), sd = 0.1)
noisy[1, 5:8] <- NA
smooth_curves(noisy, lags, to = 0:3)
smooth_curves(noisy, lags, to = 0:3, derivative = 1)

head(smooth_curves(ChickWeight, id = Chick, lag = Time, value = weight, to = c(0, 7, 14)))
}
