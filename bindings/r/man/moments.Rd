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
        absorb = NULL, random = NULL, by = NULL)

\method{moments}{formula}(formula, data = NULL, time = NULL, group = NULL, weights = NULL,
        offset = NULL, subset = NULL, na.action = NULL, current = NULL, ...,
        absorb = NULL, random = NULL, by = NULL)

\method{lagcut}{lagcut_moments}(x, ...)

\method{+}{lagcut_moments}(e1, e2)
}
\arguments{
\item{x, y, lags, covariates, weights, offset, time, group, formula, data, subset, na.action, absorb, random, by}{as in
  \code{\link{lagcut}}.}
\item{current}{the pending fit of the pass before, or \code{NULL} in the first.}
\item{e1, e2}{moments of the same model.}
\item{...}{options, as in \code{\link{lagcut}}, and \code{part}: the part's number, from 1 in the
  order of the data. Moments remember their options. Those given to a fit of one pass override them,
  unless they change how rows are read.}
}
\details{
Terms that learn from the data, such as \code{poly(z, 2)} or \code{ns(z, df = 4)}, would mean
something else in each part, so \code{+} refuses them. Give their knots or coefficients.

A fit may take several passes. While \code{fit$pending} is \code{TRUE}, compute the moments of the
same parts again with \code{current = fit}, add them and fit them. A pending fit can be printed,
saved, and sent to other processes.

With \code{part}, the passes end at the fit and the warnings of all rows in memory. The rows may be
cut anywhere, even inside a series or an absorbed group, and every option but \code{bootstrap} works.

Without \code{part}, a Gaussian fit takes one pass, unless it has \code{absorb}, \code{random}, \code{by},
\code{robust = TRUE}, \code{trend} or \code{nonlinear}. It skips the checks that need rows, and takes
\code{robust = "auto"} for \code{FALSE}. Split a panel between groups.
To split one series, start each later part \code{max_lag} + 6 steps early, and give the count of
those rows as the option \code{history}. Where responses have gaps between them, start it as early as
the window of the latest usable response before it.
}
\value{An object of class \code{lagcut_moments}, which \code{\link{saveRDS}} can store.}
\examples{
parts <- lapply(1:4, function(seed) moments(y ~ past(x), simulate_curves(seed = seed)))
lagcut(Reduce(`+`, parts))

# A panel, cut in the middle of a shop
shops <- data.frame(shop = rep(1:3, each = 200), spend = rnorm(600))
shops$sales <- shops$shop + stats::filter(shops$spend, 0.5, "recursive")[1:600] + rnorm(600)
halves <- split(shops, rep(1:2, each = 300))
fit <- NULL
while (is.null(fit) || fit$pending) {
  sums <- lapply(1:2, function(i) {
    moments(sales ~ past(spend, 15) | shop, halves[[i]], group = shop, part = i, current = fit)
  })
  fit <- lagcut(Reduce(`+`, sums))
}
fit
}
