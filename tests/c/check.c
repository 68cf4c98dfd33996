#include "check.h"

#include <unistd.h>

enum { MAX_TESTS = 100, SECONDS_UNTIL_HUNG = 300 };

struct LagcutError error;

static struct {
  const char *name;
  void (*run)(void);
} tests[MAX_TESTS];
static int n_tests, failing;

void register_test(const char *name, void (*test)(void)) {
  if (n_tests == MAX_TESTS) abort();
  tests[n_tests].name = name;
  tests[n_tests++].run = test;
}

void report_failure(const char *file, int line, const char *condition) {
  printf("%s:%d: %s\n  last message: %s\n", file, line, condition, error.message);
  failing = 1;
}

/* Runs every test, or those whose names contain the argument. */
int main(int argc, char **argv) {
  int passed = 0, failed = 0;
  setvbuf(stdout, NULL, _IONBF, 0);
  alarm(SECONDS_UNTIL_HUNG);
  for (int i = 0; i < n_tests; i++) {
    if (argc > 1 && strstr(tests[i].name, argv[1]) == NULL) continue;
    failing = 0;
    tests[i].run();
    printf("%s %s\n", failing ? "FAIL" : "ok  ", tests[i].name);
    failed += failing;
    passed += !failing;
  }
  printf("%d passed, %d failed\n", passed, failed);
  return failed > 0 || passed == 0;
}
