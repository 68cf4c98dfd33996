# The bars of a formula: (1 | year) for random intercepts, and | site for absorbed ones.

# y ~ past(x) + (1 | g) | a + b, as the formula `main`, and the expressions `random` and `absorb`,
# which may be NULL. The bars in `ors` are covariates.
split_formula <- function(formula, ors = NULL) {
  if (!inherits(formula, "formula")) stop_not_formula()
  if (length(formula) != 3L) stop_input("the formula needs a response, as in y ~ past(x)")
  right <- formula[[3L]]
  sides <- if (is_call_to(right, "|")) as.list(right)[-1L] else list(right, NULL)
  if (is_call_to(sides[[1L]], "|")) stop_second_bar()
  before <- split_random(sides[[1L]], ors)
  after <- split_random(sides[[2L]], ors)
  formula[[3L]] <- if (is.null(before$rest)) 1 else before$rest
  list(main = formula, random = plus(before$random, after$random), absorb = after$rest)
}

# (a | b) of two logical variables is R's "or", and so a covariate. This lists such bars.
logical_bars <- function(formula, data) {
  if (!inherits(formula, "formula")) return(NULL)
  is_logical <- function(side) {
    tryCatch(is.logical(evaluate_in(side, data, environment(formula))), error = function(e) FALSE)
  }
  is_or <- function(term) is_call_to(term, "|") && is_logical(term[[2L]]) && is_logical(term[[3L]])
  found <- function(terms, inside) {
    if (!has_bar(terms)) return(NULL)
    if (inside && is_or(terms)) return(deparse1(terms))
    unlist(lapply(as.list(terms)[-1L], found, inside || is_call_to(terms, "(")))
  }
  found(formula[[length(formula)]], FALSE)
}

stop_second_bar <- function() stop_input("a formula can have one |; write | a + b")

# Those of a fit. Any bar among its covariates is a logical one.
formula_parts <- function(fit) {
  split_formula(stats::formula(fit), names(fit$design$variables$covariates))
}

join_formula <- function(main, random, absorb) {
  for (term in summands(random)) main[[3L]] <- plus(main[[3L]], term)
  if (!is.null(absorb)) main[[3L]] <- call("|", main[[3L]], absorb)
  main
}

# The terms of a sum that are `random`, and the `rest`.
split_random <- function(terms, ors = NULL) {
  if (!has_bar(terms, ors)) return(list(rest = terms))
  if (is_bar(terms)) return(list(random = call("(", terms)))
  operator <- as.character(terms[[1L]])
  parts <- lapply(as.list(terms)[-1L], split_random, ors)
  first <- parts[[1L]]
  last <- parts[[length(parts)]]
  if (operator == "+" && length(parts) == 2L) {
    return(list(random = plus(first$random, last$random), rest = plus(first$rest, last$rest)))
  }
  if (operator != "(" && (operator != "-" || !is.null(last$random))) {
    stop_input("a random intercept must be a term of its own, as in y ~ past(x) + (1 | g)")
  }
  terms[[2L]] <- first$rest
  list(random = first$random, rest = if (length(terms) > 1L) terms)
}

is_bar <- function(term) is_call_to(term, c("|", "||"))

# Inside a function such as I(), a bar is R's "or".
has_bar <- function(terms, ors = NULL) {
  operators <- c("+", "-", "*", "/", ":", "^", "%in%", "(")
  if (is_bar(terms)) return(!deparse1(terms) %in% ors)
  is_call_to(terms, operators) && any(vapply(as.list(terms)[-1L], has_bar, NA, ors))
}

plus <- function(a, b) if (is.null(a)) b else if (is.null(b)) a else call("+", a, b)

summands <- function(terms) {
  if (is_call_to(terms, "+")) do.call(c, lapply(as.list(terms)[-1L], summands)) else c(terms)
}

# The default method would take all that is around a | for one term, and so could drop none.
# nolint start: object_name_linter.
update.lagcut <- function(object, formula., ..., evaluate = TRUE) {
  request <- match.call()
  request[[1L]] <- quote(stats::update.default)
  request$formula. <- NULL
  request[c("object", "evaluate")] <- list(object, FALSE)
  call <- eval(request, parent.frame())
  if (!missing(formula.)) call$formula <- update_formula(formula_parts(object), formula.)
  if (evaluate) eval(call, parent.frame()) else call
}
# nolint end

update_formula <- function(old, new) {
  new <- stats::as.formula(new)
  if (length(new) == 2L) new <- stats::as.formula(call("~", quote(.), new[[2L]]))
  # Random terms stay among the others, where a minus can drop them.
  after <- NULL
  if (is_call_to(new[[3L]], "|")) {
    after <- split_random(new[[3L]][[3L]])
    new[[3L]] <- new[[3L]][[2L]]
    if (is_call_to(new[[3L]], "|")) stop_second_bar()
  }
  absorb <- after$rest
  if (is.null(absorb) && "." %in% all.vars(new[[3L]])) absorb <- quote(.)
  absorb <- Reduce(plus, updated_terms(absorb, summands(old$absorb)))
  main <- stats::update(join_formula(old$main, old$random, NULL), new)
  join_formula(main, after$random, absorb)
}

# The terms of a sum in which a dot stands for the `old` ones, and a minus drops some.
updated_terms <- function(terms, old) {
  if (identical(terms, quote(.))) return(old)
  if (!is_call_to(terms, c("+", "-", "("))) {
    if (is.null(old) && "." %in% all.vars(terms)) stop_input("the fit has no | for a dot to repeat")
    return(c(do.call(substitute, list(terms, list(. = Reduce(plus, old))))))
  }
  parts <- lapply(as.list(terms)[-1L], updated_terms, old)
  if (!is_call_to(terms, "-")) return(unique(do.call(c, parts)))
  kept <- if (length(parts) == 2L) parts[[1L]] else old
  kept[!vapply(kept, deparse1, "") %in% vapply(parts[[length(parts)]], deparse1, "")]
}
