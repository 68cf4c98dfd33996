\name{slope}
\alias{slope}
\alias{band}
\alias{cumulative_effect}
\alias{total_effect}
\alias{long_run}
\title{The Effect at Each Lag, and Its Sum}
\description{
\code{slope} gives the effect of a predictor at each lag, and \code{band} adds a pointwise band.
\code{cumulative_effect} integrates the slope up to each lag. \code{total_effect} integrates it over
the window, which gives the response to a lasting rise of one unit. Where the response's own past
is a history, that rise feeds back, and \code{long_run} gives where it ends: the total over one less
the total of that past. If it may never settle, an end of the interval is infinite, with a warning.
}
\usage{
slope(fit, t = NULL, curve = NULL,
    at = NULL, reference = NULL, by = NULL, against = NULL)
band(fit, t = NULL, level = 0.95, kind = "posterior", curve = NULL,
    at = NULL, reference = NULL, by = NULL, against = NULL)
cumulative_effect(fit, t = NULL, level = 0.95, kind = "posterior", curve = NULL,
    at = NULL, reference = NULL, by = NULL, against = NULL)
total_effect(fit, level = 0.95, kind = "posterior", curve = NULL,
    at = NULL, reference = NULL, by = NULL, against = NULL)
long_run(fit, level = 0.95, curve = NULL,
    at = NULL, reference = NULL, by = NULL, against = NULL)
}
\arguments{
\item{fit}{a \code{\link{lagcut}} fit.}
\item{t}{lags. The default is those of the fit.}
\item{level}{the band's probability.}
\item{kind}{\code{"posterior"}, for the estimate and its band; \code{"given_effect"}, for the size
  given that there is an effect, which is never shrunk to zero and is the one to pool;
  \code{"bootstrap"}, for a fit with the option \code{bootstrap}; or \code{"none"}, for no band.}
\item{curve}{the name of one curve. The default is all of them.}
\item{at, reference}{values of the predictor: the effect is that of \code{at} against
  \code{reference}. A linear effect scales by their difference, and is per unit without \code{at}.
  With \code{nonlinear}, \code{reference} is by default the median, and otherwise 0. Where the effect
  bends, \code{at} is by default the 90th percentile.}
\item{by, against}{levels of a fit with \code{by}, as values of its column or as in
  \code{fit$levels}. The effect is that of \code{by}, less that of any \code{against}. The default is
  the average of the levels.}
}
\value{
\code{slope} gives a vector; for several curves, a named list of vectors. Outside the window it is
\code{NA}, except past a cutoff that lies inside the window, where it is 0.

The others give a data frame with the columns \code{curve}, \code{lag} (not for the total or the
long run), \code{slope}, \code{effect} or \code{estimate}, \code{se}, \code{lower} and \code{upper}.
}
\examples{
fit <- lagcut(y ~ past(x), simulate_curves(seed = 1), bootstrap = 100)
slope(fit, c(0, 0.25, 0.75))
band(fit, c(0, 0.25, 0.75), kind = "bootstrap")
cumulative_effect(fit, c(0.25, 0.5))
total_effect(fit)
total_effect(fit, kind = "given_effect")
}
