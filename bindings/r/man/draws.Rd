\name{draws}
\alias{draws}
\alias{vcov.lagcut}
\title{Posterior Draws and the Covariance}
\description{
\code{draws} samples slopes from the posterior. \code{vcov} gives the covariance of
\code{\link{coef}}. Both allow for the uncertain cutoff.
}
\usage{
draws(fit, n = 1000, t = NULL, seed = 0, curve = NULL, at = NULL, reference = NULL,
    by = NULL)

\method{vcov}{lagcut}(object, ..., t = NULL, complete = TRUE)
}
\arguments{
\item{fit, object}{a \code{\link{lagcut}} fit.}
\item{n, seed}{the number of draws and their seed. \code{set.seed()} has no effect on them.}
\item{t}{lags. The default of \code{draws} is those of the fit. With them, \code{vcov} covers each
  curve's slope at those lags in place of its coefficients.}
\item{curve, at, reference, by}{as in \code{\link{slope}}.}
\item{complete}{whether to keep aliased covariates, as \code{NA}.}
\item{...}{must be empty.}
}
\details{
Each fit picks its own knots, so pool fits by their slopes at the same \code{t}. For an effect that
bends, the coefficients are those of its linear part; use the covariance of \code{draws}.
}
\value{
\code{draws} gives a matrix with a draw in each row and its columns named by lag; for several
curves, a named list of them. \code{vcov} gives a named matrix.
}
\examples{
fit <- lagcut(y ~ past(x), simulate_curves(seed = 1))
colMeans(draws(fit, t = c(0.1, 0.3, 0.7)) > 0)
vcov(fit, t = c(0.1, 0.3))
}
