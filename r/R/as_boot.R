# A bootstrap as the package boot has it.

as_boot <- function(x, parm) {
  if (!inherits(x, "rs_boot")) {
    refuse("`x` must be the result of rs_boot()")
  }
  if (!is.null(x$resampling$generator)) {
    refuse("with `generate` the replicates do not lie around the estimate, as boot.ci() assumes")
  }
  replicates <- replicates_of(x)
  chosen <- seq_len(ncol(replicates))
  if (!missing(parm)) {
    if (any(parm %in% setdiff(x$estimates$term, colnames(replicates)))) {
      refuse("the replicates of so many targets are kept only with `keep_replicates = TRUE`")
    }
    chosen <- choose_terms(parm, colnames(replicates))
  }
  terms <- colnames(replicates)[chosen]
  estimates <- x$estimates[chosen, ]
  errors <- estimates[[
    if (x$resampling$studentize == "robust") "robust_std_error" else "std_error"
  ]]
  values <- cbind(replicates[, chosen, drop = FALSE], x$std_errors[, chosen, drop = FALSE]^2)
  colnames(values) <- c(terms, sprintf("var(%s)", terms))
  t0 <- stats::setNames(c(estimates$estimate, errors^2), colnames(values))

  # boot.ci() finds influence values by differentiating the statistic in the weights of the data. So
  # the data are those values, and the statistic is the linear one that has them.
  influence <- x$influence[, chosen, drop = FALSE] * nrow(x$influence)
  structure(
    list(
      t0 = t0,
      t = values,
      R = nrow(values),
      data = influence,
      statistic = linear_statistic(t0),
      sim = "ordinary",
      call = x$call,
      stype = "w",
      strata = rep(1, nrow(influence)),
      weights = rep(1 / nrow(influence), nrow(influence))
    ),
    class = c("riskset_boot", "boot"),
    boot_type = "boot"
  )
}

linear_statistic <- function(t0) {
  force(t0)
  function(data, weights) t0 + c(crossprod(data, weights), rep(NA, ncol(data)))
}

# Without `index`, boot.ci() takes the second column for the variance of the first, and would make
# a studentized interval of the second coefficient. So there it gets the variance that it expects.
`$.riskset_boot` <- function(x, name) {
  # From the seed, boot would draw other resamples than these, and take them for these.
  if (name == "seed") {
    refuse("the resamples of as_boot() cannot be drawn again by the package boot")
  }
  value <- .subset2(x, name)
  by_default <- name %in%
    c("t", "t0") &&
    identical(sys.function(sys.parent()), boot.ci) &&
    eval(quote(missing(index)), parent.frame())
  if (!by_default) {
    return(value)
  }
  first <- c(1, ncol(.subset2(x, "data")) + 1)
  if (name == "t") value[, first] else value[first]
}
