\name{simulate_curves}
\alias{simulate_curves}
\title{Simulate Curves With a Known Cutoff}
\description{
Draws random curves on the lags 0 to 1, and a response on which their effect ends at lag 0.5. A seed
gives the same data in R, Python and C, and R's own random numbers are untouched.
}
\usage{
simulate_curves(scenario = 2, n = 100, seed = 0, ...)
}
\arguments{
\item{scenario}{how the slope ends: 1 in a jump, 2 in a kink, 3 smoothly.}
\item{n}{the number of curves.}
\item{seed}{a whole number.}
\item{...}{\code{points}, the number of lags (101); \code{snr}, the variance of the signal over that
  of the noise (2); \code{quadrature}, how the signal is integrated (\code{"exact"}).}
}
\value{
A list of the matrix \code{x}, the response \code{y}, the \code{lags}, and the \code{signal}, which
is \code{y} without its noise.
}
\examples{
simulated <- simulate_curves(scenario = 3, n = 5, seed = 1)
matplot(simulated$lags, t(simulated$x), type = "l", xlab = "Lag", ylab = "x")
}
