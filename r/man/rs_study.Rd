\name{rs_study}
\alias{rs_study}
\title{How Often Each Method Covers}
\description{
Draws data sets from the fitted model, or from a design, and applies each method to each.
}
\usage{
rs_study(formula, data, subset, weights, na.action, ..., cluster, over, design)
}
\arguments{
\item{formula, data, subset, weights, na.action, cluster, over}{as for \code{\link{rs_boot}}.}
\item{\dots}{further arguments by name: those below, and those of \link{riskset-arguments}.}
\item{design}{in place of a model, the name of a design's file in TOML, or its lines. It has its own
  seed, which \code{seed} replaces and \code{set.seed} does not.}
}
\section{Further arguments}{\describe{
\item{\code{data_sets}}{how many are drawn; 1000.}
\item{\code{target}}{the names of the coefficients or other targets; by default all.}
\item{\code{method}}{such as \code{"case/bca"}, \code{"fit/wald"}, \code{"permute"} or
  \code{"test/rstar"}.}
\item{\code{invert}}{\code{TRUE} also finds the lengths of the intervals that invert a test, slowly.}
\item{\code{batch}}{how many data sets are solved together.}
}}
\value{
A list of class \code{"riskset"}. Its data frame \code{intervals} has the coverage, the two tails and
the length of each method, with their Monte Carlo errors, and \code{tests} has sizes and powers.
}
\examples{
set.seed(1)
s <- suppressWarnings(rs_study(Surv(time, status) ~ x, aml, data_sets = 200,
                               method = c("fit/wald", "case/percentile", "test/rstar")))
s
plot(s)
}
