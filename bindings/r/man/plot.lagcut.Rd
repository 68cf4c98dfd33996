\name{plot.lagcut}
\alias{plot.lagcut}
\title{Plot a Fit}
\description{Draws a fit with base graphics, in a panel for each curve.}
\usage{
\method{plot}{lagcut}(x, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
     ratio = FALSE, data = NULL, ...)
}
\arguments{
\item{x}{a \code{\link{lagcut}} fit.}
\item{kind}{one of \describe{
  \item{\code{"slope"}}{the slope with its band, and a dashed line at the cutoff, or at the 90\%
    reach of an effect that fades. That interval is grey, unless it runs to the window's end. Bars
    below the slope show the other intervals: of the \code{\link{onset}}, peak, reach and cutoff.}
  \item{\code{"cumulative"}}{the same for the cumulative effect.}
  \item{\code{"cutoff"}}{the cutoff's distribution. Grey bars outside the window are the
    probabilities of no effect and of one that outlasts it.}
  \item{\code{"tuning"}}{the score of each fit that was tried.}
  \item{\code{"curves"}}{up to 100 of the curves, or the series.}
  \item{\code{"residuals"}}{residuals against fitted values: deviance residuals, unless the family
    is Gaussian.}
}}
\item{curve}{names of the curves to draw. The default is all of them.}
\item{level}{the probability of the band and of the intervals.}
\item{band}{\code{"posterior"}, \code{"bootstrap"} or \code{"none"}.}
\item{ratio}{whether to show a binomial or Poisson effect as an odds or rate ratio.}
\item{data}{the data for \code{kind = "curves"}. A fit does not keep its rows, so the default is to
  evaluate the data in its call again.}
\item{...}{graphical parameters, such as \code{main}, \code{xlim} or \code{col}.}
}
\value{\code{x}, invisibly.}
\examples{
fit <- lagcut(y ~ past(x, unit = "s"), simulate_curves(seed = 1))
plot(fit)
plot(fit, "cutoff")
plot(fit, "tuning")
}
