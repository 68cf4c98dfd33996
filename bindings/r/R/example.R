lagcut_example <- function(name) {
  if (!is.character(name) || length(name) != 1L || is.na(name)) {
    stop_input("name must be one string, such as \"river\", not ", deparse1(name))
  }
  list2DF(call_engine("example", text = name))
}
