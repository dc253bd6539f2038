\name{tidy.riskset}
\alias{tidy}
\alias{glance}
\alias{tidy.riskset}
\alias{glance.riskset}
\title{Tidy Tables of a Result}
\description{
These have the column names of the package \pkg{broom}. Where \pkg{generics} is installed,
\code{tidy} and \code{glance} are its functions, and so those of \pkg{broom}.
}
\usage{
tidy(x, ...)
glance(x, ...)

\method{tidy}{riskset}(x, exponentiate = FALSE, conf.int = TRUE, conf.level = NULL,
     method = NULL, ...)
\method{glance}{riskset}(x, ...)
}
\arguments{
\item{x}{the result of a function such as \code{\link{rs_boot}}.}
\item{exponentiate}{whether log hazard ratios become hazard ratios. Other targets, and the standard
  errors, stay as they are.}
\item{conf.int}{whether the intervals are given.}
\item{conf.level, method}{as \code{level} and \code{method} of \code{\link{confint.riskset}}.}
\item{\dots}{not used.}
}
\value{
Data frames. \code{tidy} has a row for each target, whose P-value goes with its interval.
\code{glance} has one row, for the model and the run.
}
\examples{
set.seed(1)
b <- rs_boot(Surv(time, status) ~ trt + karno, veteran)
tidy(b, exponentiate = TRUE)
glance(b)
}
