# Lints every R file that git tracks or would track, and fails on any finding.
files <- system2(
  "git", c("ls-files", "--cached", "--others", "--exclude-standard", shQuote(c("*.R", "*.Rmd"))),
  stdout = TRUE
)
stopifnot(length(files) > 0)
options(lintr.linter_file = normalizePath(".lintr"))
findings <- lapply(files[file.exists(files)], lintr::lint)
invisible(lapply(findings, print))
quit(status = as.integer(sum(lengths(findings)) > 0))
