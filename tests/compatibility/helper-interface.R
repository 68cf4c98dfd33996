# The exported functions and registered methods, named "export name" and "method generic class".
public_functions <- function() {
  exports <- sort(getNamespaceExports("lagcut"), method = "radix")
  methods <- getNamespaceInfo("lagcut", "S3methods")
  generics <- paste0(ifelse(is.na(methods[, 4L]), "", paste0(methods[, 4L], "::")), methods[, 1L])
  implementations <- lapply(methods[, 3L], function(method) {
    if (is.function(method)) method else get(method, asNamespace("lagcut"))
  })
  c(
    stats::setNames(lapply(exports, getExportedValue, ns = "lagcut"), paste("export", exports)),
    stats::setNames(implementations, paste("method", generics, methods[, 2L]))
  )
}

# The default of each argument as text, which is empty where there is none.
defaults <- function(f) vapply(formals(f), deparse1, "")

# The lines of a release's r.txt.
interface_lines <- function() {
  signatures <- vapply(public_functions(), function(f) {
    given <- defaults(f)
    paste0(names(given), ifelse(nzchar(given), " = ", ""), given, collapse = ", ")
  }, "")
  paste0(names(signatures), "(", signatures, ")")
}
