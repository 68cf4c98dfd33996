\name{attribution}
\alias{attribution}
\alias{print.lagcut_attribution}
\title{How Much of the Response Is Due to a History}
\description{
Compares each row's response with what it would have been, had the predictor stayed at a reference.
}
\usage{
attribution(fit, data = NULL, reference = NULL, between = NULL, level = 0.95, curve = NULL)
}
\arguments{
\item{fit}{a \code{\link{lagcut}} fit.}
\item{data}{rows with the response, as \code{newdata} in \code{\link{predict.lagcut}}. The default
  is to evaluate the data in the fit's call again.}
\item{reference}{as in \code{\link{slope}}.}
\item{between}{a low and a high value, which may be infinite. Only values between them count.}
\item{level}{the intervals' probability.}
\item{curve}{the name of the curve, where there are several.}
}
\value{
A list: \code{total} and its \code{fraction} of the summed response, each a vector of
\code{estimate}, \code{lower} and \code{upper}; and \code{rows}, the part of each row, \code{NA}
where there is none.
}
\examples{
fit <- lagcut(Ozone ~ past(Temp, max_lag = 7), airquality, family = quasipoisson)
attribution(fit, reference = 75, between = c(75, Inf))
}
