\name{moments}
\alias{moments}
\alias{moments.default}
\alias{moments.formula}
\alias{lagcut.lagcut_moments}
\alias{+.lagcut_moments}
\alias{print.lagcut_moments}
\title{Fit Data in Parts}
\description{
Reduces rows to the sums that a fit needs, whose size does not depend on the number of rows. Add the
moments of each part with \code{+}, and pass the sum to \code{\link{lagcut}}.
}
\usage{
moments(x, ...)

\method{moments}{default}(x, y, lags = NULL, covariates = NULL, weights = NULL, offset = NULL,
        time = NULL, group = NULL, current = NULL, ...,
        absorb = NULL)

\method{moments}{formula}(formula, data = NULL, time = NULL, group = NULL, weights = NULL,
        offset = NULL, subset = NULL, na.action = NULL, current = NULL, ...,
        absorb = NULL)

\method{lagcut}{lagcut_moments}(x, ...)

\method{+}{lagcut_moments}(e1, e2)
}
\arguments{
\item{x, y, lags, covariates, weights, offset, time, group, formula, data, subset, na.action}{as in
  \code{\link{lagcut}}.}
\item{current}{the last round's fit, for the binomial and Poisson families.}
\item{absorb}{refused, as are \code{trend}, \code{robust} and \code{nonlinear}: they need all rows at
  once.}
\item{e1, e2}{moments of the same model.}
\item{...}{options, as in \code{\link{lagcut}}. Moments remember theirs; those given to the fit
  override them, unless they change how rows are read.}
}
\details{
Terms that learn from the data, such as \code{poly(z, 2)} or \code{ns(z, df = 4)}, would mean
something else in each part, so \code{+} refuses them. Give their knots or coefficients.

Split a panel between groups. To split one series, start each later part \code{max_lag} + 6 steps
early, and give the count of those rows as the option \code{history}. Where responses have gaps
between them, start it as early as the window of the latest usable response before it.

The binomial and Poisson families take several rounds. While \code{fit$pending} is \code{TRUE},
compute the moments again with \code{current = fit}, add them and fit them.
}
\value{An object of class \code{lagcut_moments}, which \code{\link{saveRDS}} can store.}
\examples{
parts <- lapply(1:4, function(seed) moments(y ~ past(x), simulate_curves(seed = seed)))
lagcut(Reduce(`+`, parts))
}
