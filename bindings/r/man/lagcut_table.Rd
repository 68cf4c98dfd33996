\name{lagcut_table}
\alias{lagcut_table}
\title{Tables of a Fit}
\description{Gives one of the tables that every lagcut interface shares.}
\usage{
lagcut_table(fit, name, ...)
}
\arguments{
\item{fit}{a \code{\link{lagcut}} fit.}
\item{name}{one of \describe{
  \item{\code{"slope"}, \code{"cumulative"}, \code{"total"}}{as in \code{\link{slope}}.}
  \item{\code{"interval"}}{each curve's cutoff, interval, \code{p_effect} and \code{p_beyond}.}
  \item{\code{"timing"}}{each curve's \code{\link{onset}}, peak, reach and cutoff, with intervals.}
  \item{\code{"exposure"}}{the effect summed over lags at each value \code{at}, with its band.
    \code{kind} is as in \code{\link{total_effect}}.}
  \item{\code{"surface"}}{the slope at each value and lag, and the 90\% reach at each value.}
  \item{\code{"minimum"}, \code{"contrast"}, \code{"draws"}}{as in \code{\link{minimum}},
    \code{\link{contrast}} and \code{\link{draws}}.}
  \item{\code{"covariance"}}{the entries of \code{\link[=vcov.lagcut]{vcov}}, and those of any bend.}
  \item{\code{"leads"}}{the correlation of the innovations with each predictor's coming steps.}
  \item{\code{"cutoff"}}{the probability of each cutoff.}
  \item{\code{"tuning"}}{each fit that was tried, with its score and any reason for which it was taken.}
  \item{\code{"covariates"}}{estimates, standard errors, tests and intervals.}
  \item{\code{"levels"}}{the rows, total effect and reach of each level of \code{by}.}
  \item{\code{"random"}}{each random factor's number of levels and standard deviation.}
  \item{\code{"intercepts"}}{the intercept of each level of \code{random}, with its standard error.}
  \item{\code{"warnings"}}{the code and message of each warning.}
  \item{\code{"model"}}{every other figure, one in each row.}
}}
\item{...}{those of \code{curve}, \code{t}, \code{level}, \code{share}, \code{kind}, \code{at},
  \code{reference}, \code{history}, \code{baseline}, \code{count}, \code{seed}, \code{by} and
  \code{against} that the table takes.}
}
\value{A data frame.}
\examples{
fit <- lagcut(y ~ past(x), simulate_curves(seed = 1))
lagcut_table(fit, "interval", level = 0.9)
subset(lagcut_table(fit, "tuning"), chosen)
}
