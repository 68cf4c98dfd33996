# A formula's covariates. A term that is one plain column goes to the engine as it is, under its
# own name, so that the model means the same in every language. model.matrix() expands the rest.

# The terms that `keep` picks, without the response. Unlike drop.terms(), this leaves each factor
# coded as the whole formula had it.
keep_terms <- function(terms, keep) {
  factors <- attr(terms, "factors")[, keep, drop = FALSE]
  used <- rowSums(factors) > 0L
  attr(terms, "variables") <- attr(terms, "variables")[c(TRUE, used)]
  attr(terms, "factors") <- factors[used, , drop = FALSE]
  attr(terms, "term.labels") <- labels(terms)[keep] # nolint: object_name_linter.
  attr(terms, "order") <- attr(terms, "order")[keep]
  attr(terms, "response") <- 0L
  attr(terms, "offset") <- NULL
  terms
}

term_variables <- function(terms) {
  vapply(as.list(attr(terms, "variables"))[-1L], variable_name, "")
}

is_categorical <- function(values) is.factor(values) || is.character(values)

# Whether the engine would code a variable as model.matrix() does.
is_plain <- function(values) {
  if (NCOL(values) > 1L) return(FALSE)
  if (!is_categorical(values) && !is.logical(values)) return(TRUE)
  contrast <- getOption("contrasts")[[if (is.ordered(values)) 2L else 1L]]
  is.null(attr(values, "contrasts")) && identical(contrast, "contr.treatment")
}

# Adds to a design: `plain`, each term's variable or NA where it is expanded; `labels`, lm()'s name
# for each plain one; and the `levels` and `contrasts` of the factors in the expanded terms.
plan_covariates <- function(design, values, drop_levels) {
  factors <- attr(design$terms, "factors")
  design$plain <- vapply(seq_len(ncol(factors)), function(term) {
    members <- which(factors[, term] > 0L)
    plain <- length(members) == 1L && is_plain(values[[members]])
    if (plain) names(values)[members] else NA_character_
  }, "")
  plain <- !is.na(design$plain)
  suffix <- ifelse(vapply(values[design$plain[plain]], is.logical, NA), "TRUE", "")
  design$labels <- stats::setNames(paste0(colnames(factors)[plain], suffix), design$plain[plain])

  expanded <- values[rowSums(factors[, !plain, drop = FALSE]) > 0L]
  categorical <- Filter(is_categorical, expanded)
  design$levels <- lapply(categorical, function(values) {
    if (is.character(values)) return(sorted_text(values))
    keep_all <- !drop_levels || !is.null(attr(values, "contrasts"))
    levels(if (keep_all) values else droplevels(values))
  })
  design$contrasts <- lapply(
    Filter(function(values) is_categorical(values) || is.logical(values), expanded),
    function(values) {
      own <- attr(values, "contrasts")
      if (is.null(own)) getOption("contrasts")[[if (is.ordered(values)) 2L else 1L]] else own
    }
  )
  design
}

# The distinct values in the engine's order, that of their bytes in UTF-8.
sorted_text <- function(values) {
  values <- unique(values)
  values[order(enc2utf8(values), method = "radix", na.last = NA)]
}

# The covariates, with NA in each of `factors` for a level that only incomplete rows have. lm() too
# leaves such a level out of its contrasts.
blank_idle_levels <- function(values, factors) {
  covariates <- values$covariates
  if (length(factors) == 0L) return(covariates)
  columns <- Filter(is.atomic, do.call(c, unname(values[names(values) != "curves"])))
  complete <- do.call(stats::complete.cases, unname(columns))
  if (!any(complete)) return(covariates)
  for (name in factors) {
    idle <- !covariates[[name]] %in% covariates[[name]][complete]
    if (any(idle)) is.na(covariates[[name]]) <- idle
  }
  covariates
}

covariate_columns <- function(design, values) {
  plain <- !is.na(design$plain)
  columns <- vector("list", length(plain))
  columns[plain] <- lapply(design$plain[plain], function(name) values[name])
  if (!all(plain)) {
    expanded <- expand_terms(design, keep_terms(design$terms, !plain), values)
    columns[!plain] <- lapply(seq_len(sum(!plain)), function(term) {
      as_named_columns(expanded[, attr(expanded, "assign") == term, drop = FALSE], "z")
    })
  }
  do.call(c, columns)
}

expand_terms <- function(design, terms, values) {
  frame <- values[term_variables(terms)]
  for (name in names(frame)) {
    if (name %in% names(design$levels)) {
      frame[[name]] <- with_levels(frame[[name]], design$levels[[name]], name)
    } else if (is_categorical(frame[[name]])) {
      stop_input("column ", quoted(name), " held numbers in the fit, but is text here")
    } else if (is.list(frame[[name]])) {
      column <- frame[[name]]
      frame[[name]] <- if (is.data.frame(column)) as.matrix(column) else as_column(column, name)
    }
  }
  frame <- structure(
    frame, class = "data.frame", row.names = .set_row_names(row_count(frame[[1L]])), terms = terms
  )
  contrasts <- if (length(design$contrasts) > 0L) design$contrasts
  expanded <- stats::model.matrix(terms, frame, contrasts.arg = contrasts)
  rownames(expanded) <- NULL
  expanded
}

with_levels <- function(values, levels, name) {
  if (length(levels) < 2L) stop_input("column ", quoted(name), " needs two or more levels")
  coded <- factor(as.character(values), levels, exclude = NULL)
  unseen <- is.na(coded) & !is.na(values)
  if (any(unseen)) {
    stop_input(
      "column ", quoted(name), " has the level ", quoted(values[unseen][1L]),
      ", which the fit did not see"
    )
  }
  coded
}
