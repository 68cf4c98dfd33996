\name{plot.lagcut}
\alias{plot.lagcut}
\title{Plot a Fit}
\description{Draws a fit with base graphics, in a panel for each curve.}
\usage{
\method{plot}{lagcut}(x, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
     ratio = FALSE, data = NULL, ..., at = NULL, reference = NULL, by = NULL)
}
\arguments{
\item{x}{a \code{\link{lagcut}} fit.}
\item{kind}{one of \describe{
  \item{\code{"slope"}}{the slope with its band, and a dashed line at the cutoff, or at the 90\%
    reach of an effect that fades or bends. That interval is tinted, unless it runs to the window's
    end. Bars below the slope show the other intervals: of the \code{\link{onset}}, peak, reach and
    cutoff. For several values \code{at}, a slope and a 90\% reach for each. Where the estimate is
    much shrunk, a dashed curve is the size given an effect; see \code{\link{total_effect}}.}
  \item{\code{"cumulative"}}{the same for the cumulative effect.}
  \item{\code{"cutoff"}}{the cutoff's distribution. Bars outside the window are the probabilities of
    no effect and of one that outlasts it; they are broken off where they would flatten the rest.}
  \item{\code{"levels"}}{the curves of the levels of \code{by} around their average, and their totals.}
  \item{\code{"tuning"}}{the score of each fit that was tried.}
  \item{\code{"curves"}}{the first 100 curves, or the series.}
  \item{\code{"residuals"}}{residuals against fitted values: deviance residuals, unless the family
    is Gaussian.}
  \item{\code{"exposure"}}{the effect summed over lags against the predictor's value, with its band.}
  \item{\code{"surface"}}{the slope by lag and value as a heat map, with the 90\% reach as a line.}
  \item{\code{"diagnostics"}}{the innovations over time, their autocorrelation, their size against
    the fitted values, and their correlation with each predictor's coming steps. Grey marks the
    95\% limits where there is no correlation.}
  \item{\code{"forecast"}}{the latest responses of up to six series, and the forecasts after them; see
    \code{\link{predict.lagcut}}. Where the last response is known, the forecasts one step ahead.}
}}
\item{curve}{names of the curves to draw. The default is all of them.}
\item{level}{the probability of the band and of the intervals.}
\item{band}{\code{"posterior"}, \code{"bootstrap"} or \code{"none"}.}
\item{ratio}{whether to show an effect on a binary response or a count as an odds or rate ratio.}
\item{data}{the data for \code{"curves"}, \code{"diagnostics"} and \code{"forecast"}. A fit does not keep
  its rows, so the default is to evaluate the data in its call again.}
\item{at, reference}{values of the predictor, as in \code{\link{slope}}, but \code{at} may hold
  several. The slopes of an effect that bends are by default at the 1st, 10th, 90th and 99th
  percentiles. The exposure and surface of a fit without \code{nonlinear}
  need \code{at}.}
\item{by}{the one level to draw, as in \code{\link{slope}}.}
\item{...}{graphical parameters, such as \code{main}, \code{xlim} or \code{col}.}
}
\value{\code{x}, invisibly.}
\examples{
fit <- lagcut(y ~ past(x, unit = "s"), simulate_curves(seed = 1))
plot(fit)
plot(fit, "cutoff")
plot(fit, "tuning")
}
