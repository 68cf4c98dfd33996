\name{histories}
\alias{histories}
\title{Windows From a Record}
\description{
Takes the history behind each dated outcome from a regular record in another table.
}
\usage{
histories(data, x, time, at, max_lag, min_lag = 0, group = NULL, before = NULL, ...)
}
\arguments{
\item{data}{the record, in any order: a data frame, a list, or a \code{zoo} or \code{xts}.}
\item{x, time, group}{columns of \code{data}, bare or as strings. \code{time} is as in
  \code{\link{lagcut}}.}
\item{at}{the times of the outcomes; or a data frame with the column \code{time}, and with a group
  the column \code{group}, under the record's names.}
\item{max_lag, min_lag, before}{as in \code{\link{past}}.}
\item{...}{the options \code{step}, \code{threads} and \code{progress}. With
  \code{step = "weekday"} or \code{"row"}, a window ends at the last step on or before its time.}
}
\value{
A matrix for \code{\link{past}}, with a row for each of \code{at} and its columns named by lag. A
value that the record lacks is \code{NA}.
}
\examples{
air <- transform(airquality, date = as.Date(paste(1973, Month, Day, sep = "-")))
visits <- data.frame(date = as.Date(c("1973-08-01", "1973-06-15")))
visits$heat <- histories(air, Temp, date, at = visits, max_lag = 5)
visits$heat
}
