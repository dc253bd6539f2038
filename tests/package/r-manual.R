# Runs the R package's examples, its vignette and the manual's R, and holds its help pages to its
# code. The argument is the repository.
library(riskset)
repository <- commandArgs(TRUE)[1]
package <- file.path(repository, "r")

stopifnot(
  length(unlist(tools::undoc("riskset"))) == 0,
  length(tools::codoc("riskset")) == 0,
  packageVersion("riskset") ==
    sub(".* ", "", system2(Sys.getenv("RISKSET_COMMAND"), "--version", TRUE))
)

run <- function(file) {
  invisible(utils::capture.output(source(file, new.env(), print.eval = TRUE)))
}

for (page in dir(file.path(package, "man"), full.names = TRUE)) {
  example <- tempfile()
  tools::Rd2ex(page, example)
  if (file.exists(example)) run(example)
}
run(knitr::purl(file.path(package, "vignettes", "riskset.Rmd"), tempfile(), quiet = TRUE))

for (page in c("README.md", "docs/from-r.md")) {
  text <- paste(readLines(file.path(repository, page)), collapse = "\n")
  blocks <- regmatches(
    text,
    gregexpr("(?s)```r\n\\Klibrary\\(riskset\\).*?(?=```)", text, perl = TRUE)
  )[[1]]
  stopifnot(length(blocks) > 0)
  run(textConnection(blocks))
}
