\name{tidy.lagcut}
\alias{tidy.lagcut}
\alias{glance.lagcut}
\alias{augment.lagcut}
\alias{autoplot.lagcut}
\title{Methods for broom and ggplot2}
\description{
These methods are there once \pkg{generics} (which \pkg{broom} loads) or \pkg{ggplot2} is loaded.
}
\usage{
\method{tidy}{lagcut}(x, component = "terms", conf.level = 0.95, conf.int = TRUE,
     exponentiate = FALSE, ..., at = NULL, reference = NULL, kind = "posterior")
\method{glance}{lagcut}(x, ...)
\method{augment}{lagcut}(x, data = NULL, newdata = NULL, type.predict = "response",
        type.residuals = "response", ...)
\method{autoplot}{lagcut}(object, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
         ratio = FALSE, data = NULL, ..., at = NULL, reference = NULL, by = NULL)
}
\arguments{
\item{x, object}{a \code{\link{lagcut}} fit.}
\item{component}{\code{"terms"}, for each curve's cutoff and total effect and then the covariates;
  \code{"slope"} or \code{"cumulative"}, for a row at each lag; \code{"exposure"}, for a row at each
  value of the predictor; or \code{"timing"}, for each curve's onset, peak, reach and cutoff.}
\item{conf.level}{the probability of the intervals.}
\item{conf.int}{whether to give the intervals.}
\item{exponentiate}{whether to give effects and their intervals as odds or rate ratios. Lags and
  standard errors stay as they are.}
\item{data}{the data of the fit. The default is to evaluate the data in its call again. For a
  formula, a response that has changed since is an error.}
\item{newdata}{new data to predict.}
\item{type.predict}{\code{"response"} or \code{"link"}.}
\item{type.residuals}{the \code{type} of \code{\link{residuals.lagcut}}.}
\item{kind}{for \code{tidy}, that of the effects, as in \code{\link{total_effect}}; for
  \code{autoplot}, as in \code{\link{plot.lagcut}}.}
\item{curve, level, band, ratio, by}{as in \code{\link{plot.lagcut}}.}
\item{at, reference}{values of the predictor, as in \code{\link{slope}}.}
\item{...}{must be empty, except for \code{glance}, which ignores it.}
}
\value{
\code{autoplot} gives a ggplot, whose panels share one scale of colours and one legend, which leaves
out their numbers. The others give a tibble, or a data frame where \pkg{tibble} is not
installed. \code{glance} has one row, which holds the cutoff, onset, peak and 90\% reach if the fit
has one curve.
\code{augment} adds \code{.fitted} and \code{.resid}. For \code{newdata}, \code{.resid} needs the
response, and the fit's weights too unless \code{type.residuals} is \code{"response"}.
}
\examples{
fit <- lagcut(y ~ past(x), simulate_curves(seed = 1))
if (requireNamespace("generics", quietly = TRUE)) generics::tidy(fit)
if (requireNamespace("ggplot2", quietly = TRUE)) ggplot2::autoplot(fit)
}
