# R's family objects, to and from the engine's names.

canonical_links <- c(
  gaussian = "identity", binomial = "logit", poisson = "log", quasipoisson = "log",
  negative_binomial = "log"
)

# Turns a family object among the options into its name, and that of a negative binomial into its
# shape too.
with_family_name <- function(options) {
  family <- options[["family"]]
  if (!is.function(family) && !is.list(family)) return(options)
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) stop_input("family must be a name or a family object")
  name <- family$family
  if (startsWith(name, "Negative Binomial(")) {
    if (!is.null(options[["shape"]])) stop_input("shape is given twice: the family holds one too")
    name <- "negative_binomial"
    # The name rounds the shape. The variance, mu + mu^2 / shape, gives it best at a large mean.
    large <- 2^100
    options$shape <- signif(large^2 / (family$variance(large) - large), 15L)
  }
  link <- canonical_links[name]
  if (!is.na(link) && family$link != link) {
    stop_input("the ", name, " family supports only the ", link, " link, not ", quoted(family$link))
  }
  options$family <- name
  options
}

family.lagcut <- function(object, ...) {
  if (object$family == "negative_binomial") return(negative_binomial_family(object$shape))
  getExportedValue("stats", object$family)()
}

negative_binomial_family <- function(shape) {
  family <- stats::poisson()
  family$family <- paste0("Negative Binomial(", format(round(shape, 4L)), ")")
  family$variance <- function(mu) mu + mu^2 / shape
  family$dev.resids <- function(y, mu, wt) {
    2 * wt * (ifelse(y > 0, y * log(y / mu), 0) - (y + shape) * log1p((y - mu) / (mu + shape)))
  }
  family$aic <- function(y, n, mu, wt, dev) {
    -2 * sum(wt * stats::dnbinom(y, size = shape, mu = mu, log = TRUE))
  }
  family$simulate <- NULL
  family
}
