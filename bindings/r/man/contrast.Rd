\name{contrast}
\alias{contrast}
\alias{minimum}
\title{Compare Histories, and Find the Best Value}
\description{
\code{contrast} gives the effect of one history less that of another, on the scale of the link.
\code{minimum} gives the value of the predictor whose effect, summed over lags, is least. It needs
\code{nonlinear}.
}
\usage{
contrast(fit, history, baseline = NULL, level = 0.95, curve = NULL,
    kind = "posterior", by = NULL, against = NULL)

minimum(fit, level = 0.95, curve = NULL, by = NULL)
}
\arguments{
\item{fit}{a \code{\link{lagcut}} fit.}
\item{history, baseline}{a number for all lags, or one for each in the order of the fit's lags: for
  a series, the latest first. A row of \code{\link{histories}} will do. The default baseline is the
  \code{reference} of \code{\link{slope}}.}
\item{level}{the interval's probability.}
\item{curve}{the name of one curve. The default is all of them.}
\item{kind}{as in \code{\link{total_effect}}: \code{"given_effect"} gives the size that is never
  shrunk to zero.}
\item{by, against}{levels, as in \code{\link{slope}}.}
}
\value{
A data frame with a row for each curve, and the columns \code{curve}, \code{estimate}, \code{se}
(for a contrast), \code{lower} and \code{upper}.
}
\examples{
set.seed(1)
x <- rnorm(500)
y <- as.numeric(stats::filter((x - 0.5)^2, c(1, 0.6, 0.3), sides = 1)) + rnorm(500)
fit <- lagcut(y ~ past(x, max_lag = 6, nonlinear = TRUE))
minimum(fit)
contrast(fit, c(2, 2, 0, 0, 0, 0, 0), baseline = 0)
}
