write_lagcut <- function(fit, path) {
  check_fit(fit)
  call_engine("save", first = fit$model, text = as_path(path))
  invisible(fit)
}

read_lagcut <- function(path) new_fit(call_engine("load", text = as_path(path)))

as_path <- function(path) {
  if (!is.character(path) || length(path) != 1L || is.na(path)) {
    stop_input("path must be one file name")
  }
  path.expand(path)
}
