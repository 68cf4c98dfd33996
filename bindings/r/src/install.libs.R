# The engine stays out of libs/, whose files R takes to be code written against its API.
install_into <- function(files, folder) {
  folder <- file.path(R_PACKAGE_DIR, paste0(folder, R_ARCH)) # nolint: object_usage_linter.
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  stopifnot(file.copy(files, folder, overwrite = TRUE))
}
install_into(c(paste0("lagcut", SHLIB_EXT), Sys.glob("symbols.rds")), "libs")
install_into(paste0("lagcut-engine", SHLIB_EXT), "engine")
