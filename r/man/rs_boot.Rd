\name{rs_boot}
\alias{rs_boot}
\alias{rs_fit}
\title{Intervals for a Survival Model}
\description{
\code{rs_boot} bootstraps a model, and \code{rs_fit} gives the intervals that need no resampling.
Both recommend one interval for each target, say why, and warn of those that are not to be used.
}
\usage{
rs_boot(formula, data, subset, weights, na.action, ..., cluster, over, within,
        censor_time)

rs_fit(formula, data, subset, weights, na.action, ..., cluster, over)
}
\arguments{
\item{formula}{a formula as for \code{\link[survival]{coxph}}, or a fit of that function or of
  \code{rms::cph}.}
\item{data, subset, weights, na.action, cluster}{as for \code{\link[survival]{coxph}}.}
\item{\dots}{further arguments by name: those below, and those of \link{riskset-arguments} for the
  model, curves, adjusted effects and the run.}
\item{over}{with \code{average = TRUE}, a condition for the rows to average over.}
\item{within}{groups that are resampled apart. \code{strata()} implies it.}
\item{censor_time}{every row's censoring time, if all are known, for \code{scheme = "fixed"}.}
}
\section{Formulas}{
R works out each variable, so any function and any contrasts can be used, and the coefficients have
the names of \code{coxph}. \code{strata()}, \code{cluster()}, \code{offset()} and start-stop rows
are as there. \code{tt(x)} is \code{x} times the time, and \code{tt(x, log)} times its log; an
argument \code{tt} can say the same. With \code{excess(dose)} the risk is the exponential of the
other terms times (1 + the excess terms). Penalised terms, such as \code{pspline()} and
\code{frailty()}, are refused. Knots stay where they are in every replicate.
}
\section{Fits}{
The ties, weights, subset, clusters (or \code{id}), strata and offset of a fit carry over. Its data
are looked for where it was made, unless \code{data} is given; a fit with \code{model = TRUE} does
without them. If they no longer give the fit's estimates, that is an error. A fit of \code{cph}
gets \code{coxph}'s names, and treatment contrasts for every factor. A fit with
\code{ties = "exact"}, as \code{clogit} makes, is taken if no failures are tied in a stratum.
}
\section{Arguments of rs_boot}{\describe{
\item{\code{scheme}}{\code{"case"} resamples rows, and \code{"cluster"} is the default with clusters.
  \code{"bayes"} gives the rows random weights. \code{"model"}, \code{"conditional"},
  \code{"fixed"}, \code{"permutation"} and \code{"parametric"} draw new lifetimes.}
\item{\code{interval}}{the methods, in place of the usual ones and the recommended: any of
  \code{"wald"}, \code{"robust"}, \code{"normal"}, \code{"percentile"}, \code{"basic"}, \code{"bc"},
  \code{"bca"}, \code{"studentized"}, \code{"calibrated"}, \code{"jackknife"}, \code{"lr"},
  \code{"lr-corrected"}, \code{"rstar"}, \code{"bootstrap"}, \code{"gamma"}, \code{"inverted"},
  \code{"joint"}, \code{"mover"} and \code{"widened"}.}
\item{\code{band}}{\code{TRUE} adds a simultaneous band for each curve.}
\item{\code{studentize}}{\code{"model"} or \code{"robust"}: the error that scales a studentized
  interval.}
\item{\code{acceleration}}{of the BCa interval: \code{"influence"}, \code{"replicates"} or
  \code{"formula"}.}
\item{\code{inner}}{the replicates of each replicate; 999 for a calibrated interval.}
\item{\code{generate}}{the formula of a richer model, which lifetimes are drawn from.}
\item{\code{censoring}, \code{covariates}}{for the parametric scheme: \code{"km"},
  \code{"conditional"} or \code{"known"}; and \code{"fixed"} or \code{"resampled"}.}
}}
\section{Arguments of rs_fit}{\describe{
\item{\code{influence}}{\code{TRUE} adds each row's number and its \code{dfbeta}.}
\item{\code{terms}, \code{null}}{the terms of a confidence ellipsoid, and the point to test.}
\item{\code{covariance}}{\code{TRUE} prints the matrices of \code{vcov}.}
\item{\code{time_weight}, \code{local}, \code{bandwidth}, \code{kernel}, \code{bayes}}{with
  \code{baseline}: a likelihood that is weighted over time by \code{"1/G"} or \code{"1/y"}; fits
  near the times \code{local}; and Bayes estimates from \code{B} draws.}
}}
\value{
A list of class \code{"riskset"}, with \link[=riskset-methods]{the usual methods}. All numbers are on
the scale of the coefficients.
\item{estimates, intervals, tests}{data frames, with a row for each target, or for each of its
  methods.}
\item{model, resampling}{lists that describe the fit and the run, with its \code{seed}.}
\item{replicates, std_errors, outcomes}{for each replicate: the estimates, their standard errors, and
  how its fit ended.}
\item{influence}{from \code{rs_boot}, of each row or cluster that is resampled, in no set order.}
\item{balance, arms}{with \code{propensity}: how alike the arms are, and their weights.}
\item{warnings}{a data frame of codes and messages.}
}
\references{
Burr, D. (1992). \emph{A study of bootstrap confidence intervals in a Cox model}. Technical report 455,
Department of Statistics, Stanford University.

Hjort, N. L. (1985). \emph{Bootstrapping Cox's regression model}. Technical report 21, Laboratory for
Computational Statistics, Stanford University.
}
\seealso{\code{\link{as_boot}}, \code{\link{rs_report}}, \code{\link{rs_study}}}
\examples{
set.seed(1)
fit <- coxph(Surv(time, status) ~ trt + karno + celltype, veteran)
b <- rs_boot(fit)
b
exp(confint(b))

## Survival and its restricted mean, had all been given one treatment or the other
rs_boot(fit, newdata = data.frame(trt = 1:2), average = TRUE, times = 90,
        rmst = 365, difference = TRUE, B = 999)

## The hazard ratio along a spline
plot(rs_fit(Surv(time, status) ~ ns(karno, 2), veteran, ratio_curve = "karno"))
}
