\name{write_lagcut}
\alias{write_lagcut}
\alias{read_lagcut}
\title{Save a Model for Any Language}
\description{Writes and reads the model file that R, Python and C share. Writing is atomic.}
\usage{
write_lagcut(fit, path)
read_lagcut(path)
}
\arguments{
\item{fit}{a \code{\link{lagcut}} fit.}
\item{path}{a file name.}
}
\details{
The file holds no rows and no R code. A model that is read back has no call, formula, fitted values
or residuals, and finds its columns by name: a term such as \code{log(temp)} needs a column of that
name. \code{\link{saveRDS}} keeps everything, for R alone.
}
\value{\code{read_lagcut} gives a fit. \code{write_lagcut} gives \code{fit}, invisibly.}
\examples{
fit <- lagcut(y ~ past(x), simulate_curves(seed = 1))
path <- tempfile(fileext = ".lagcut")
write_lagcut(fit, path)
cutoff(read_lagcut(path))
unlink(path)
}
