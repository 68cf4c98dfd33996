\name{lagcut}
\alias{lagcut}
\alias{lagcut.default}
\alias{lagcut.formula}
\alias{lagcut-package}
\title{Estimate How Far Back a Predictor's History Affects a Response}
\description{
Fits the effect of a predictor at each lag, the \emph{slope}, and the lag beyond which it has no
effect, the \emph{cutoff}, with an interval for that cutoff. The predictor is a matrix of curves or
a time series.
}
\usage{
lagcut(x, ...)

\method{lagcut}{default}(x, y, lags = NULL, covariates = NULL, weights = NULL, offset = NULL,
       time = NULL, group = NULL, ..., absorb = NULL, random = NULL, by = NULL)

\method{lagcut}{formula}(formula, data = NULL, time = NULL, group = NULL, weights = NULL,
       offset = NULL, subset = NULL, na.action = NULL, ...,
       absorb = NULL, random = NULL, by = NULL)
}
\arguments{
\item{x}{a matrix or data frame with a curve in each row, or a named list of them. With the option
  \code{max_lag}: a series, or a list or data frame of series. Or \code{\link{moments}}.}
\item{y}{the response. For the binomial family it may be logical, a factor whose first level is
  failure, or \code{cbind(successes, failures)}.}
\item{lags}{the lag of each column of \code{x}; 0 is the present. The default is the column names
  where all are numbers, and otherwise 0, 1, 2, \dots. Names such as \code{X0.5} from
  \code{\link{read.csv}} count as numbers, but exactly \code{X1}, \code{X2}, \dots could be R's own,
  so they give a warning and the default lags. \code{"names"} reads the number in names such as
  \code{lag10} or \code{t-3}.}
\item{covariates}{a vector, matrix or data frame of other predictors.}
\item{formula}{a formula with one or more \code{\link{past}} terms. Other terms, and
  \code{offset()}, are as in \code{\link{lm}}. A dot stands for the columns with no other role.
  What follows a \code{|} is \code{absorb}, as in \code{y ~ past(x, 30) | site}, and a term
  \code{(1 | year)} is \code{random}. Random slopes are refused, but \code{(a | b)} of two
  logical variables is a covariate.}
\item{data}{a data frame, a list, or a multivariate \code{ts}, \code{zoo} or \code{xts}.}
\item{time}{the time of each row of a series: numbers, \code{Date}, \code{POSIXct}, \code{POSIXlt},
  \code{yearmon}, \code{yearqtr} or dates as text with one reading, in any order; or \code{"index"}, for that of a
  \code{zoo} or \code{xts} \code{data} or \code{x}. Skipped times are gaps. Without it, rows are steps in order.}
\item{group}{the series that each row belongs to. Windows never reach across groups.}
\item{weights, offset}{a number for each row, as in \code{\link{lm}}.}
\item{subset}{the rows to use. In a series the others become gaps, and are in no window. To leave
  out a response but keep its row as history, set the response to \code{NA}.}
\item{na.action}{\code{na.omit} or \code{na.exclude}, which mean \code{missing = "drop"};
  \code{na.fail}, which means \code{missing = "error"}; or \code{na.pass}, which leaves it to
  \code{missing}. Fitted values always line up with the rows given.}
\item{absorb}{a column whose levels each get an intercept. With several, as \code{a + b}, as their
  names or as a data frame, the option \code{additive} says how. For counts this is the
  conditional Poisson model, for matched sets conditional logistic regression, and with a set for
  each event time Cox's model. With a formula, \code{a^b}, \code{a/b} and \code{a \%in\% b} have a
  level for each combination.}
\item{random}{a column whose levels each get a random intercept. Several, given as for
  \code{absorb}, are separate factors. With a formula, \code{a:b} has a level for each combination,
  and \code{a/b} is \code{a + a:b}. To predict from the saved model, Python and C need a column
  called \code{a:b}, with labels such as \code{north:3}. \code{\link{lagcut_table}} gives the standard deviations and
  the intercepts.}
\item{by}{a column whose levels each get a curve, pooled as far as the data allow, and their own
  intercept, noise, trend and season. Covariates' effects are shared. A level is one series, or those
  of its \code{group}s. With a formula, \code{a:b} has a level for each combination.}
\item{...}{options, by name: see below.}
}
\section{Options}{
The default comes first.
\describe{
\item{\code{method}}{\code{"bridge"}, the nested group bridge; \code{"average"}, the posterior mean;
  \code{"spline"}, a smoothing spline with no cutoff; \code{"truncate_a"} or \code{"truncate_b"},
  Hall and Hooker's methods.}
\item{\code{profile}}{\code{"auto"}, under which an effect may start late, be sharp at first and
  fade slowly; or \code{"even"}, one smoothness from the first lag. A given \code{smoothing},
  \code{tuning = "bic"}, another \code{degree} or \code{penalty_order}, and the spline and
  truncation methods imply \code{"even"}.}
\item{\code{family}}{\code{"gaussian"}, \code{"binomial"}, \code{"poisson"}, \code{"quasipoisson"}
  or \code{"negative_binomial"}; or one of those family objects with its default link.}
\item{\code{shape}}{that of the negative binomial, whose variance is \eqn{\mu + \mu^2 / shape}. It is
  estimated, unless it is given here or as in \code{family = MASS::negative.binomial(5)}.}
\item{\code{max_lag}, \code{min_lag}, \code{unit}, \code{before}}{as in \code{\link{past}}.}
\item{\code{nonlinear}}{\code{TRUE}, or the names of the curves whose effect may bend.}
\item{\code{trend}}{a smooth function of time as a covariate: \code{TRUE}, or degrees of freedom.}
\item{\code{season}}{a periodic function of time as a covariate: its period, in the unit of
  \code{max_lag} or as a duration; or several periods.}
\item{\code{additive}}{\code{TRUE} gives several columns of \code{absorb} a set of intercepts each,
  as in \code{| state + year}; \code{FALSE} gives one to each combination of levels. The default,
  \code{"auto"}, is \code{TRUE} where no combination has two rows. The summary says which.}
\item{\code{robust}}{\code{"auto"}, \code{TRUE} or \code{FALSE}. \code{TRUE} widens the intervals
  for unequal variances and for correlation over time or within \code{group}; \code{"auto"} does so
  where the data call for it. Both give a random intercept to rows that share a history or a panel's
  time, if the evidence supports one. The summary says what was done.}
\item{\code{checks}}{\code{TRUE}, or \code{FALSE} to skip the checks of the data and the design.}
\item{\code{step}}{the step of \code{time}: from the data, a number, a duration,
  \code{"weekday"}, under which Monday follows Friday, or \code{"row"}, under which the rows in
  time order are the steps, as trading days are.}
\item{\code{ar}}{the order of autoregressive errors: \code{"auto"} for a series, else 0.}
\item{\code{missing}}{\code{"drop"} for a series or a formula, else \code{"error"}; or
  \code{"interpolate"}.}
\item{\code{tuning}}{how the penalties are picked: \code{"auto"} or \code{"bic"}.}
\item{\code{smoothing}, \code{shrinkage}}{the two penalties: from the data, a number, or a grid.}
\item{\code{gamma}}{the bridge's exponent: 0.5, or any number between 0 and 1.}
\item{\code{group_weights}}{\code{"adaptive"} or \code{"size"}.}
\item{\code{intervals}}{the number of equal intervals. By default the knots follow the effect, or
  under \code{"even"} there is an interval for each step of the lags, up to 150.}
\item{\code{degree}, \code{penalty_order}}{of the spline and its roughness penalty: 3 and 2.}
\item{\code{quadrature}}{\code{"trapezoid"} (\code{"sum"} for a series) or \code{"simpson"}.}
\item{\code{weighting}}{what \code{weights} mean: \code{"precision"} or \code{"frequency"}.}
\item{\code{bootstrap}, \code{seed}}{the number of bootstrap replicates and their seed: 0 and 0.
  \code{set.seed()} has no effect on them.}
\item{\code{threads}}{all usable cores, or a number.}
\item{\code{progress}}{a bar once a console has waited a second; or \code{TRUE} or \code{FALSE}.}
}
With several curves, \code{lags} and the arguments of \code{\link{past}} may be lists named by
curve.
}
\section{Classes From Other Packages}{
\describe{
\item{\code{zoo}, \code{xts}}{For separate vectors in a formula, pass \code{time = time(rain)}. Series
  with different times are refused: join them with \code{merge(all = TRUE)}.}
\item{\code{yearmon}, \code{yearqtr}}{With a duration such as \code{max_lag = "30 months"}, lags are in
  months or quarters. A bare number is in years, and a \code{max_lag} above 5 or a \code{season} above 3
  gives a \code{lag_unit} warning.}
\item{\code{difftime}, and \pkg{lubridate}'s periods and durations}{These may be a \code{max_lag},
  \code{min_lag}, \code{step} or \code{season}, where \code{time} holds dates or one of these classes.
  In new data a \code{difftime} is converted to the fit's unit, except by a fit from
  \code{\link{read_lagcut}}.}
\item{\code{integer64}}{It is exact as a label or a \code{time}, and elsewhere becomes a double.}
}
An option that is a number of any other class, except \code{I()} and \code{ts}, is refused.
}
\section{Conditions}{
Errors have the class \code{lagcut_error}, and also \code{lagcut_input_error} for bad data or
options, \code{lagcut_format_error} for a damaged model, or \code{lagcut_io_error} for a file that
cannot be read or written. Warnings have the class \code{lagcut_warning}, and also
\code{lagcut_<code>_warning}, where \code{<code>} is their element \code{code}. Those of a
prediction and of a table, as for a value outside the data's range, have the codes \code{predict} and
\code{table}.
}
\value{
A list of class \code{lagcut}, which \code{\link{saveRDS}} and parallel workers can carry. Among its
elements are
\item{cutoff, p_effect, p_beyond}{for each curve: the cutoff, the probability of any effect, and the
  probability that the effect outlasts the window.}
\item{p_nonlinear}{for each curve, the probability that its effect bends; \code{NA} without
  \code{nonlinear}. Below one half, the fit is the linear one.}
\item{levels, p_differ}{with \code{by}: the labels as text, and for each curve the probability that
  the levels differ in it. The other elements describe their average.}
\item{smoothing, shrinkage}{each curve's chosen penalties.}
\item{coefficients}{the intercept and the covariates, named as by \code{\link{lm}}, then each
  curve's spline coefficients. Text covariates take their first value in the C locale's order as the
  reference.}
\item{curves}{for each curve, a list with its \code{lags}, \code{knots} and \code{coefficients}.}
\item{intercept, sigma, ar, df, bic, nobs, dropped, converged}{figures of the whole fit. \code{bic}
  is the criterion of \code{tuning = "bic"}; \code{BIC(fit)} comes from the log-likelihood.}
\item{shape}{that of a negative binomial.}
\item{fitted.values, residuals}{a value for each row, \code{NA} where there is none. A level that only
  dropped rows have gets no coefficient, and its rows no fitted value.}
\item{warnings}{the fit's warnings, named by code.}
}
\seealso{
\code{\link{cutoff}}, \code{\link{onset}}, \code{\link{slope}}, \code{\link{plot.lagcut}},
\code{\link{predict.lagcut}}, \code{\link{summary.lagcut}}, \code{\link{contrast}},
\code{\link{attribution}}, \code{\link{histories}}, \code{vignette("lagcut")}
}
\examples{
# Curves whose effect ends at lag 0.5.
simulated <- simulate_curves(scenario = 2, n = 100, seed = 1)
fit <- lagcut(simulated$x, simulated$y, lags = simulated$lags)
fit

# For how many steps does a leading indicator move sales?
sales <- data.frame(change = diff(BJsales), lead = diff(BJsales.lead))
fit <- lagcut(change ~ past(lead, max_lag = 20), sales)
summary(fit)
}
