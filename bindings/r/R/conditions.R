# By the status codes of lagcut.h.
status_classes <- c("input", "format", "io", "stream", "cancelled", "forked", "internal")

raise_error <- function(kind, message) {
  stop(errorCondition(message, class = c(paste0("lagcut_", kind, "_error"), "lagcut_error")))
}

stop_input <- function(...) raise_error("input", paste0(...))

raise_warning <- function(code, message) {
  classes <- c(paste0("lagcut_", code, "_warning"), "lagcut_warning")
  warning(warningCondition(message, code = code, class = classes))
}

# Runs code that may meet the same warning several times, and raises it once.
warning_once <- function(code) {
  seen <- new.env()
  withCallingHandlers(code, lagcut_warning = function(condition) {
    if (conditionMessage(condition) %in% names(seen)) invokeRestart("muffleWarning")
    assign(conditionMessage(condition), TRUE, seen)
  })
}

quoted <- function(names) paste(encodeString(as.character(names), quote = "\""), collapse = ", ")

check_fit <- function(fit) {
  if (!inherits(fit, "lagcut")) {
    stop_input("fit must come from lagcut() or read_lagcut(), not be a ", class(fit)[1L])
  }
}

check_choice <- function(value, choices, name) {
  if (!is.character(value) || length(value) != 1L || !value %in% choices) {
    stop_input(name, " must be one of ", quoted(choices), ", not ", deparse1(value))
  }
  value
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) stop_input(name, " must be TRUE or FALSE")
}

# S3 methods must take `...`, which would otherwise swallow a misspelt argument.
check_no_dots <- function(...) {
  if (...length() > 0L) {
    name <- c(names(substitute(list(...)))[-1L], "")[1L]
    stop_input(if (nzchar(name)) paste("unknown argument", quoted(name)) else "too many arguments")
  }
}

stop_not_formula <- function() {
  stop_input("the formula must be a formula object; convert text with as.formula()")
}

stop_absent <- function(name, data) {
  present <- names(data)
  listing <- quoted(present[seq_len(min(8L, length(present)))])
  near <- near_match(name[1L], present)
  if (!is.null(near)) stop_input("there is no column ", quoted(name), " in the data", near)
  stop_input(
    "there is no column ", quoted(name), " in the data",
    if (length(present) > 0L) paste(", which has", listing),
    if (length(present) > 8L) ", ...",
    misreading_advice(data)
  )
}

# Points at a name that differs only in case, space or punctuation, as the engine does.
near_match <- function(name, present) {
  bare <- function(text) tolower(gsub("[^[:alnum:]]", "", text))
  present <- present[is_sendable(as.character(present)) & present != name]
  near <- if (is_sendable(name) && grepl("[[:alpha:]]", name)) present[bare(present) == bare(name)]
  if (length(near) > 0L) paste0("; did you mean ", quoted(near[1L]), "?")
}

# Recognises what read.csv() makes of a file with another separator, or with a title.
misreading_advice <- function(data) {
  if (!is.data.frame(data)) return(NULL)
  if (length(data) == 1L && is_categorical(data[[1L]])) {
    "; read the file with its own separator and encoding (sep, fileEncoding)"
  } else if ("X.1" %in% names(data)) {
    "; if the file has lines above its header, read it with skip"
  }
}
