\name{rs_validate}
\alias{rs_validate}
\title{How Well a Model Will Predict}
\description{
The concordance, the calibration slope and R2, and at given times Brier's score, the AUC and a
calibration curve. They are corrected for optimism by the bootstrap, or found in external data.
}
\usage{
rs_validate(formula, data, subset, weights, na.action, ..., cluster)
}
\arguments{
\item{formula, data, subset, weights, na.action, cluster}{as for \code{\link{rs_boot}}.}
\item{\dots}{further arguments by name: those below, and those of \link{riskset-arguments} for the
  model and the run.}
}
\section{Further arguments}{\describe{
\item{\code{times}}{at which the predicted risks are scored.}
\item{\code{outer}}{so many resamples are each validated, which gives intervals; 199 will do.}
\item{\code{select}}{\code{"backward"} drops terms by AIC, in each replicate too.}
\item{\code{external}}{a data frame in which the model is scored, with the knots and levels of its own
  data. All its rows are used, whatever \code{subset} is.}
}}
\value{
A list of class \code{"riskset"}, with the data frames \code{validation}, \code{calibration} and
\code{selection}, and \link[=riskset-methods]{the usual methods}.
}
\examples{
set.seed(1)
v <- rs_validate(Surv(time, status) ~ karno + celltype + age, veteran, times = 90)
v
plot(v)
}
