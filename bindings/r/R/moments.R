moments <- function(x, ...) UseMethod("moments")

moments.default <- function(x, y, lags = NULL, covariates = NULL, weights = NULL, offset = NULL,
                            time = NULL, group = NULL, current = NULL, ...,
                            absorb = NULL, random = NULL, by = NULL) {
  if (missing(y) && "formula" %in% ...names()) UseMethod("moments", y ~ x)
  labels <- mget(label_roles)
  request <- matrix_request(x, y, lags, covariates, weights, offset, time, group, labels, list(...))
  if ("part" %in% ...names()) {
    variables <- c(if (is.list(x) && is.null(dim(x))) x else list(x), list(y, covariates))
    table <- if (is.data.frame(covariates)) covariates
    request <- add_dates(request, table, variables, row_count(y))
  }
  reduce_rows(request, current)
}

# nolint start: object_name_linter.
moments.formula <- function(formula, data = NULL, time = NULL, group = NULL, weights = NULL,
                            offset = NULL, subset = NULL, na.action = NULL, current = NULL, ...,
                            absorb = NULL, random = NULL, by = NULL) {
  request <- formula_request(environment(), parent.frame(), list(...), whole = FALSE)
  reduce_rows(request, current)
}
# nolint end

reduce_rows <- function(request, current) {
  if (!is.null(current)) check_fit(current)
  new_moments(
    call_engine("moments", request$columns, request$options, current$model), request$design
  )
}

new_moments <- function(bytes, design) {
  structure(list(moments = bytes, design = design), class = "lagcut_moments")
}

`+.lagcut_moments` <- function(e1, e2) {
  if (missing(e2) || !inherits(e1, "lagcut_moments") || !inherits(e2, "lagcut_moments")) {
    stop_input("moments can be added only to other moments")
  }
  total <- call_engine("moments_add", first = e1$moments, second = e2$moments)
  if (!is.null(e1$design) && !is.null(e2$design)) check_same_design(e1$design, e2$design)
  new_moments(total, if (is.null(e1$design)) e2$design else e1$design)
}

# The engine sees only the names of columns, which are alike even where poly() or scale() has
# given each part a different meaning.
check_same_design <- function(a, b) {
  check_same_scales(unlist(unname(a$kinds)), unlist(unname(b$kinds)))
  meanings <- function(design) {
    c(do.call(c, unname(design$variables)), design$levels, design$contrasts)
  }
  first <- meanings(a)
  second <- meanings(b)
  same <- if (length(first) == length(second)) mapply(identical, first, second) else FALSE
  if (!all(same)) {
    stop_input(
      names(first)[!same][1L], " depends on the data, and differs between the parts; ",
      "give its knots, centre or levels in the formula"
    )
  }
}

# A difference of times picks its own unit, which may not be the same in each part.
check_same_scales <- function(first, second) {
  for (name in intersect(names(first), names(second))) {
    kinds <- c(first[[name]], second[[name]])
    if (kinds[1L] != kinds[2L] && all(startsWith(kinds, "a difftime"))) {
      stop_input(name, " is ", kinds[1L], " in one part but ", kinds[2L], " in another")
    }
  }
}

print.lagcut_moments <- function(x, ...) {
  size <- paste(ceiling(length(x$moments) / 1000), "kB")
  cat("<lagcut moments, ", size, ">: add them with +, and fit them with lagcut()\n", sep = "")
  invisible(x)
}
