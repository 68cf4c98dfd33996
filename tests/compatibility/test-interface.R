# The arguments that can be given by position.
leading <- function(arguments) names(arguments)[cumsum(names(arguments) == "...") == 0L]

breaks <- function(was, now) {
  kept <- intersect(names(was), names(now))
  added <- setdiff(names(now), c(names(was), "..."))
  optional <- kept[nzchar(was[kept])]
  c(
    sprintf("%s is gone", setdiff(names(was), kept)),
    sprintf("%s has another default", optional[was[optional] != now[optional]]),
    sprintf("%s is new and has no default", added[!nzchar(now[added])]),
    if (!identical(leading(now)[seq_along(leading(was))], leading(was))) "positions have changed"
  )
}

test_that("every released function, method and argument stays", {
  released <- unlist(lapply(Sys.glob(file.path("interface", "*", "r.txt")), readLines))
  expect_gt(length(released), 0L)
  public <- public_functions()
  for (line in released) {
    name <- sub("\\(.*", "", line)
    was <- defaults(eval(str2lang(paste(sub("^[^(]*", "function", line), "NULL"))))
    found <- if (is.null(public[[name]])) "it is gone" else breaks(was, defaults(public[[name]]))
    expect(length(found) == 0L, paste0(line, ": ", toString(found)))
  }
})
