\name{riskset-arguments}
\alias{riskset-arguments}
\title{Arguments That the Functions Share}
\description{
Each flag of the command \code{riskset} is an argument, with an underscore for a hyphen. A switch is
\code{TRUE}, and a list is a vector. They must be named in full.
}
\section{The model}{\describe{
\item{\code{level}}{of the intervals; 0.95.}
\item{\code{ties}}{\code{"efron"} or \code{"breslow"}.}
\item{\code{weight_type}}{\code{"sampling"}, or \code{"frequency"} for counts of identical rows.}
\item{\code{firth}}{\code{TRUE} for Firth's penalty, which keeps every estimate finite.}
\item{\code{contrast}}{weighted sums of coefficients, such as \code{"10*age - sex"}.}
\item{\code{risk}}{\code{"exp"}, \code{"linear"}, or a power such as \code{"power:0.5"}.}
\item{\code{baseline}, \code{window}}{a parametric baseline hazard: \code{"exponential"},
  \code{"weibull"}, \code{"gompertz"}, \code{"lognormal"}, \code{"loglogistic"} or as in
  \code{"piecewise:30,90"}; and two times between which it is fitted. The coefficients are log hazard
  ratios, unlike those of \code{survreg}.}
\item{\code{cause}, \code{censored}, \code{fine_gray}}{for competing risks: the status of interest;
  that of the censored, by default 0 or a factor's first level; and \code{TRUE} for the
  subdistribution model.}
}}
\section{Curves and adjusted effects}{
These are for \code{\link{rs_boot}}, \code{\link{rs_fit}} and in part \code{\link{rs_study}}.
\describe{
\item{\code{newdata}}{a data frame with a row for each profile. A term whose columns it lacks is at
  its mean. What a term takes from a whole column, such as knots or \code{mean(age)}, stays as in the
  data; a term such as \code{rank(age)} cannot be set.}
\item{\code{average}}{\code{TRUE} makes each curve the mean of the rows' own curves, with the columns
  of \code{newdata} set.}
\item{\code{times}, \code{quantiles}, \code{rmst}}{where the curves are read: at times, at
  probabilities, and as restricted means up to times. Without them the whole curves are given.}
\item{\code{difference}, \code{ratio}}{\code{TRUE} compares each later profile with the first.}
\item{\code{curve}, \code{scale}}{the curves' form, \code{"exponential"}, \code{"product"} or
  \code{"smooth"}; and the scale of their intervals, \code{"loglog"} or \code{"plain"}.}
\item{\code{ratio_curve}, \code{reference}}{the name of a column along which the hazard ratio is
  given, and the value that it is compared with.}
\item{\code{propensity}}{a formula such as \code{trt ~ age + stage}. Weights come from this logistic
  model, which is fitted again in each replicate.}
\item{\code{estimand}, \code{stabilize}, \code{trim}}{those weights' form: \code{"ate"},
  \code{"att"}, \code{"atc"} or \code{"ato"}; whether each is multiplied by its arm's share; and the
  quantile at which they are capped.}
}}
\section{The run}{\describe{
\item{\code{B}}{the number of replicates: 9999, but 999 in \code{rs_validate} and 499 in
  \code{rs_study}.}
\item{\code{seed}}{by default it is drawn from R's generator, so \code{\link{set.seed}} fixes a run.
  One seed gives the same replicates here, in Python and in the command.}
\item{\code{keep_replicates}}{by default they are kept, but not those of \code{rs_test}, and not those
  of curves that have more than 200 targets.}
\item{\code{threads}, \code{backend}, \code{instruction_set}, \code{devices}}{how many threads;
  \code{"auto"}, \code{"cpu"} or \code{"cuda"}; and names and numbers from \code{\link{rs_devices}}.}
\item{\code{checkpoint}}{a file that keeps the finished work. The same call with the same seed resumes
  from it.}
\item{\code{progress}}{whether it is shown; by default in an interactive session.}
\item{\code{report}}{a file for \code{\link{rs_report}}.}
}}
