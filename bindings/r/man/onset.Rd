\name{onset}
\alias{onset}
\alias{reach}
\alias{peak}
\title{When an Effect Starts, Peaks and Has Mostly Arrived}
\description{
The \emph{onset} is the first lag with an effect, the \emph{peak} the lag at which the slope is
farthest from zero, and the \emph{reach} the lag by which a share of the effect, whatever its sign,
has arrived. All are in the unit of the lags.
}
\usage{
onset(fit, curve = NULL, by = NULL)

reach(fit, share = 0.9, level = 0.95, curve = NULL, at = NULL, reference = NULL,
    by = NULL)

peak(fit, level = 0.95, curve = NULL, at = NULL, reference = NULL,
    by = NULL)
}
\arguments{
\item{fit}{a \code{\link{lagcut}} fit.}
\item{curve}{the name of one curve. The default is all of them.}
\item{share}{the share of the area under the slope's absolute value.}
\item{level}{the interval's probability.}
\item{at, reference}{for an effect that bends, values of the predictor, as in \code{\link{slope}}.}
\item{by}{one level of a fit with \code{by}, as in \code{\link{slope}}.}
}
\details{
Quote the reach for an effect that fades: the data show no end to it, so its
\code{\link{cutoff}} depends on the window.

All three are \code{NaN} where the probability of an effect is below one half. Under
\code{profile = "even"} the onset is the first lag by assumption, and has no interval.
}
\value{
\code{onset} gives a number; for several curves, a named vector. \code{confint(fit, "onset")} gives
its interval. \code{reach} and \code{peak} give a data frame with a row for each curve, and the
columns \code{curve}, \code{estimate}, \code{lower} and \code{upper}.
}
\examples{
sales <- data.frame(change = diff(BJsales), lead = diff(BJsales.lead))
fit <- lagcut(change ~ past(lead, max_lag = 20), sales)
onset(fit)
confint(fit, "onset")
reach(fit, share = 0.95)
peak(fit)
}
