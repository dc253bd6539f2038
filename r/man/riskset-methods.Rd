\name{riskset-methods}
\alias{riskset-methods}
\alias{print.riskset}
\alias{summary.riskset}
\alias{print.summary.riskset}
\alias{coef.riskset}
\alias{vcov.riskset}
\alias{confint.riskset}
\alias{nobs.riskset}
\alias{plot.riskset}
\alias{as.data.frame.riskset}
\title{Methods for a Result}
\description{
\code{print} shows what to report, and \code{summary} the standard errors and every method.
}
\usage{
\method{print}{riskset}(x, ...)
\method{summary}{riskset}(object, ...)
\method{coef}{riskset}(object, ...)
\method{vcov}{riskset}(object, type = NULL, ...)
\method{confint}{riskset}(object, parm, level = NULL, method = NULL, ...)
\method{nobs}{riskset}(object, ...)
\method{as.data.frame}{riskset}(x, row.names = NULL, optional = FALSE, ..., method = NULL)
\method{plot}{riskset}(x, which = NULL, parm = 1, method = NULL, ...)
}
\arguments{
\item{x, object}{the result of a function such as \code{\link{rs_boot}}.}
\item{type}{\code{"boot"}, \code{"model"} or \code{"robust"}. By default it is the bootstrap's, and
  without one that of \code{coxph}.}
\item{parm}{the names or numbers of targets. \code{confint} gives the coefficients by default.}
\item{level}{that of the run. Another one needs another run.}
\item{method}{one that was made, such as \code{"percentile"}, or \code{"all"} for a row for each. By
  default it is each target's recommended one; where there is none, the ends are \code{NA}.}
\item{which}{\code{"coefficients"}; \code{"replicates"}, for a histogram of \code{parm}; a kind of
  target, such as \code{"survival"}, \code{"survival_difference"} or \code{"ratio_curve"}; or of a
  validation \code{"calibration"} or \code{"indices"}. By default it is the curves, if there are any.}
\item{row.names, optional}{not used.}
\item{\dots}{for \code{plot}, graphical arguments.}
}
\value{
\code{coef}, \code{vcov} and \code{confint} are on the scale of the coefficients. The bootstrap's
covariances leave out the replicates that are not finite. \code{nobs} is the number of events, as for
\code{coxph}. \code{as.data.frame} has a row for each target; of a validation, for each index; and of a
study, for each method. \code{summary} has that data frame as \code{table}, and a matrix
\code{coefficients}. \code{print} and \code{plot} return \code{x} invisibly.
}
\examples{
set.seed(1)
b <- rs_boot(Surv(time, status) ~ trt + karno, veteran)
summary(b)
vcov(b)
confint(b, "karno", method = "studentized")
plot(b)
plot(b, "replicates", "karno")
}
