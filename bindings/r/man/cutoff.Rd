\name{cutoff}
\alias{cutoff}
\alias{confint.lagcut}
\title{The Cutoff and Its Interval}
\description{The lag beyond which a predictor has no effect, in the unit of the lags.}
\usage{
cutoff(fit, curve = NULL, by = NULL)

\method{confint}{lagcut}(object, parm = "cutoff", level = 0.95, ...)
}
\arguments{
\item{fit, object}{a \code{\link{lagcut}} fit.}
\item{curve}{the name of one curve. The default is all of them.}
\item{parm}{\code{"cutoff"}, \code{"onset"}, \code{"reach"} (of 90\%), \code{"peak"},
  \code{"(Intercept)"} or names of covariates' coefficients. A covariate called \code{onset},
  \code{reach} or \code{peak} keeps its name; \code{lagcut_table(fit, "timing")} has the lags.}
\item{level}{the interval's probability.}
\item{...}{must be empty.}
\item{by}{one level of a fit with \code{by}, as in \code{\link{slope}}.}
}
\details{
The interval comes from the cutoff's posterior distribution. Its upper end leans on the smoothness
prior, since no data can rule out a tail that is small enough.
}
\value{
\code{cutoff} gives a number, 0 where there is no effect; for several curves, a named vector.
\code{confint} gives a matrix of lower and upper limits, with a row for each curve or coefficient.
}
\seealso{\code{\link{onset}}, for the onset, reach and peak.}
\examples{
fit <- lagcut(y ~ past(x), simulate_curves(seed = 1))
cutoff(fit)
confint(fit, "cutoff", level = 0.8)
}
