\name{summary.lagcut}
\alias{summary.lagcut}
\alias{print.summary.lagcut}
\alias{print.lagcut}
\alias{fitted.lagcut}
\alias{residuals.lagcut}
\alias{logLik.lagcut}
\alias{nobs.lagcut}
\alias{sigma.lagcut}
\alias{family.lagcut}
\alias{weights.lagcut}
\alias{df.residual.lagcut}
\alias{update.lagcut}
\title{The Usual Methods for a Fit}
\description{
A fit has these methods. \code{\link{coef}}, \code{\link{deviance}}, \code{\link{AIC}},
\code{\link{BIC}} and \code{\link[=vcov.lagcut]{vcov}} work on it too, and so do \code{\link{formula}} and
\code{\link{terms}} where it has a formula. \code{anova}, \code{step}, \code{simulate},
\code{model.frame} and \code{model.matrix} are errors that say what to use instead.
}
\usage{
\method{summary}{lagcut}(object, ...)
\method{print}{lagcut}(x, digits = max(3L, getOption("digits") - 3L), ...)
\method{fitted}{lagcut}(object, ...)
\method{residuals}{lagcut}(object, type = "response", ..., data = NULL)
\method{logLik}{lagcut}(object, ...)
\method{nobs}{lagcut}(object, ...)
\method{sigma}{lagcut}(object, ...)
\method{family}{lagcut}(object, ...)
\method{weights}{lagcut}(object, type = "prior", ...)
\method{df.residual}{lagcut}(object, ...)
\method{update}{lagcut}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{object, x}{a \code{\link{lagcut}} fit.}
\item{digits}{significant digits to print.}
\item{type}{\code{"response"}, \code{"pearson"} or \code{"deviance"}, as for \code{\link{glm}},
  whose default is \code{"deviance"}; or \code{"innovation"}, which is Pearson's after the filter of
  the autoregressive errors. Weights are \code{"prior"} only.}
\item{data}{rows for innovations, with the response. The default is to evaluate the data in the
  fit's call again.}
\item{formula., evaluate}{as for \code{\link{update}}. What follows a \code{|} stays if the new terms
  hold a dot.}
\item{...}{not used, except by \code{update}.}
}
\value{
\code{summary} gives a list with the \code{call}, the \code{text} that it prints, the \code{cutoff}
table, and a matrix of the covariates' \code{coefficients}.

\code{fitted} and \code{residuals} give a value for each row of the data, \code{NA} where there is
none. They leave out the autoregressive part of the errors, except for innovations. A fit from a file
or from moments holds neither.

\code{sigma} is the square root of the dispersion, so 1 for the binomial and Poisson families.
\code{df.residual} is the number of rows less the effective degrees of freedom and the intercept.
\code{AIC} and \code{BIC} count those, each autoregressive coefficient, and a Gaussian's variance.
}
\examples{
fit <- lagcut(y ~ past(x), simulate_curves(seed = 1))
summary(fit)
BIC(fit, update(fit, method = "spline"))
}
