\name{lagcut_example}
\alias{lagcut_example}
\title{Simulated Tables With Known Effects}
\description{
Gives one of five tables that have the troubles of real data. Each is the same at every call, and in
R, Python and C. R's own random numbers are untouched. The manual's recipes (\file{docs/recipes.md} in
lagcut's sources) analyse each table, and state its true effects.
}
\usage{
lagcut_example(name)
}
\arguments{
\item{name}{\code{"river"}, \code{"city"}, \code{"shops"}, \code{"chicks"} or \code{"cohort"}.}
}
\value{
A data frame whose first column, \code{date}, is a \code{Date}.
\describe{
\item{river}{30 years of daily \code{rain} and \code{flow} in mm, and \code{temp} in degrees Celsius.
  The flow is missing for three weeks of 2003 and for the last week.}
\item{city}{10 years of daily \code{temp} and \code{deaths}.}
\item{shops}{3 years of weekly \code{adverts} and \code{sales}, in one currency, for each \code{shop}.}
\item{chicks}{each chick's \code{ring}, \code{sex} and \code{mass} in grams, on 20 May of its year.
  Their weather is the river's \code{temp}.}
\item{cohort}{a row for each \code{patient} and \code{day} at risk, with \code{sex}, \code{age} at
  entry, the day's \code{dose}, and \code{event}, which is 1 on the day of an event.}
}
}
\examples{
shops <- lagcut_example("shops")
head(shops)
station <- lagcut(sales ~ past(adverts, 15), shops[shops$shop == "Station", ], time = date)
total_effect(station)
}
