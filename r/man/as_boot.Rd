\name{as_boot}
\alias{as_boot}
\alias{boot.ci}
\title{A Bootstrap for the Package boot}
\description{
Makes an object for \code{\link[boot]{boot.ci}}, which this package exports too, with the influence
values that a BCa interval needs.
}
\usage{
as_boot(x, parm)
}
\arguments{
\item{x}{the result of \code{\link{rs_boot}}.}
\item{parm}{the names or numbers of the targets; by default all whose replicates were kept.}
}
\details{
With \code{p} targets, column \code{k} is a target and column \code{p + k} its variance, so
\code{index = c(k, p + k)} gives every interval. Without \code{index}, \code{boot.ci} gets the first
target and its variance.

The object's \code{data} are the influence values, and its \code{statistic} is the linear
approximation that they make. So \code{empinf} works; but what needs the resamples themselves does not:
\code{boot.array}, \code{jack.after.boot}, and a BCa interval for one's own \code{t}.

For the schemes that resample rows or clusters, a coefficient's intervals are those of \code{rs_boot}.
They can differ where \code{rs_boot} knows more: it keeps infinite replicates in the tails, works on
the log-log scale for a curve, and under the other schemes has another acceleration.
}
\value{An object of class \code{"boot"}.}
\examples{
set.seed(1)
b <- rs_boot(Surv(time, status) ~ trt + karno, veteran)
boot.ci(as_boot(b, "karno"), hinv = exp)
}
