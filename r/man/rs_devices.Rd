\name{rs_devices}
\alias{rs_devices}
\title{The Instruction Sets and GPUs}
\description{
Lists what can do the work here. The package has its CUDA back end if \code{nvcc} was found when it
was installed.
}
\usage{
rs_devices()
}
\value{
A data frame. A processor's \code{name} can be given as \code{instruction_set}, and a GPU's
\code{number} as \code{devices}. Where one is not \code{usable}, \code{note} says why.
}
\examples{
rs_devices()
}
