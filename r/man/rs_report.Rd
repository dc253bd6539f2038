\name{rs_report}
\alias{rs_report}
\title{A Page of HTML}
\description{
Writes a result's figures, tables and warnings as one page that needs no other file. It ends with the
call that repeats the run.
}
\usage{
rs_report(x, file)
}
\arguments{
\item{x}{the result of a function such as \code{\link{rs_boot}}.}
\item{file}{the name of the file.}
}
\value{\code{file}, invisibly.}
\examples{
page <- rs_report(rs_boot(Surv(time, status) ~ karno, veteran), tempfile(fileext = ".html"))
if (interactive()) utils::browseURL(page)
}
