.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  folder <- paste0("engine", if (nzchar(.Platform$r_arch)) "/", .Platform$r_arch)
  path <- file.path(libname, pkgname, folder, paste0("lagcut-engine", .Platform$dynlib.ext))
  .Call(C_engine_locate, normalizePath(path, mustWork = FALSE))
}

# Runs one operation of the engine. `first` and `second` are models or moments as raw vectors,
# or `second` is more columns. `text` is a table's name or a path.
call_engine <- function(operation, columns = NULL, options = NULL, first = NULL, second = NULL,
                        text = NULL) {
  delay <- progress_delay(options[["progress"]])
  result <- .Call(C_engine_call, operation, columns, options, first, second, text, delay)
  if (inherits(result, "lagcut_failure")) {
    raise_error(status_classes[attr(result, "status")], as.vector(result))
  }
  if (is.list(result) && operation %in% c("predict", "table", "figure")) {
    code <- c(result[["warning_code"]], if (operation == "predict") "predict" else "table")[1L]
    for (message in setdiff(result[["warning"]], "")) raise_warning(code, with_given_names(message))
    result[c("warning", "warning_code")] <- NULL
  }
  result
}

# The seconds that a call may take before a bar appears.
progress_delay <- function(progress) {
  if (is.null(progress)) {
    if (interactive() || isatty(stderr())) 1 else Inf
  } else {
    if (isTRUE(progress)) 0 else Inf
  }
}
