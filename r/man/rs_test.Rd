\name{rs_test}
\alias{rs_test}
\alias{rs_permute}
\title{Tests and Intervals for Small Samples}
\description{
\code{rs_test} gives higher-order P-values for a coefficient, a contrast or a whole term.
\code{rs_permute} refers the score to weighted permutations, and inverts that test for intervals.
}
\usage{
rs_test(formula, data, subset, weights, na.action, ..., cluster)

rs_permute(formula, data, subset, weights, na.action, ..., cluster)
}
\arguments{
\item{formula, data, subset, weights, na.action, cluster}{as for \code{\link{rs_boot}}.}
\item{\dots}{further arguments by name: those below, and those of \link{riskset-arguments} for the
  model and the run.}
}
\section{Further arguments}{\describe{
\item{\code{null}}{the value that is tested; 0.}
\item{\code{sided}}{\code{"two"}, or \code{"lower"} or \code{"upper"} for one end of an interval.}
\item{\code{term}}{for \code{rs_test}: coefficients, contrasts, or whole factors or splines.}
\item{\code{method}}{for \code{rs_test}: any of \code{"wald"}, \code{"score"}, \code{"lr"},
  \code{"bootstrap"}, \code{"rstar"} and \code{"rstar-fixed"}.}
\item{\code{invert}}{for \code{rs_test}: \code{TRUE} adds each method's interval.}
\item{\code{scheme}}{for \code{rs_test}: \code{"permutation"} or \code{"conditional"}.}
\item{\code{terms}}{for \code{rs_permute}: those of a joint region.}
\item{\code{variance}}{for \code{rs_permute}: \code{"J"}, \code{"I"} or \code{"V"}.}
}}
\value{
As from \code{\link{rs_boot}}. \code{confint} and \code{tidy} give the method that resamples; failing
that r*, and then the likelihood ratio. Their \code{method} chooses another.
}
\references{
Jiang, W. and Kalbfleisch, J. D. (2006). \emph{Permutation methods in relative risk regression models}.
Working paper 60, Department of Biostatistics, University of Michigan.

Pierce, D. A. and Bellio, R. (2015). Beyond first-order asymptotics for Cox regression.
\emph{Bernoulli}, \bold{21}, 401--419.
}
\examples{
set.seed(1)
rs_test(Surv(time, status) ~ x, aml, invert = TRUE, B = 999)
confint(rs_permute(Surv(time, status) ~ x, aml))
}
