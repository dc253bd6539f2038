\name{riskset-package}
\alias{riskset-package}
\alias{riskset}
\title{Fast Resampling Inference for Survival Regression}
\description{
Normal-theory intervals of a Cox model mislead when events are few, covariates many or the risk not
log-linear. These functions take the arguments of \code{\link[survival]{coxph}}, or its fit, make
better intervals in about the time of a few fits, and say which one to report.

\tabular{ll}{
\code{\link{rs_boot}} \tab bootstrap intervals, for coefficients, curves and adjusted effects \cr
\code{\link{rs_fit}} \tab the same targets, with the intervals that need no resampling \cr
\code{\link{rs_permute}}, \code{\link{rs_test}} \tab tests and intervals for small samples \cr
\code{\link{rs_validate}} \tab how well the model will predict \cr
\code{\link{rs_study}} \tab how often each method covers, on data like yours \cr
}

\code{vignette("riskset")} goes through an analysis.
}
\section{Conditions}{
Errors have the class \code{riskset_error}, and \code{riskset_input_error} too if the data or an
argument is the cause. Warnings have the class \code{riskset_warning}, and one for their code in the
result's table \code{warnings}, such as \code{riskset_replicates_infinite}. Rows with missing values
are left out without a warning, and \code{print} counts them. An interrupt ends a run.
}
\section{Threads and GPUs}{
A run uses every core, unless \code{threads} or \code{options(riskset.threads = )} says otherwise.
Under \code{R CMD check} it uses two. That never changes a result. \code{\link{rs_devices}} lists the GPUs.
}
\keyword{package}
