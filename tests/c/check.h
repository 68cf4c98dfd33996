/* The client's test runner. Include it first: it asks for POSIX. */
#ifndef CHECK_H
#define CHECK_H

#define _XOPEN_SOURCE 700

#include <lagcut.h>
#include <math.h>
#include <pthread.h>

/* Defines a test and registers it before main runs. */
#define TEST(name)                                                 \
  static void name(void);                                          \
  __attribute__((constructor)) static void register_##name(void) { \
    register_test(#name, name);                                    \
  }                                                                \
  static void name(void)

/* Ends the test as a failure unless the condition holds. */
#define CHECK(condition)                               \
  do {                                                 \
    if (!(condition)) {                                \
      report_failure(__FILE__, __LINE__, #condition);  \
      return;                                          \
    }                                                  \
  } while (0)

/* For calls that are given &error. */
#define CHECK_OK(call) CHECK((call) == LAGCUT_OK && error.message[0] == '\0')
#define CHECK_FAILS(call, status, text) CHECK((call) == (status) && strstr(error.message, text))

extern struct LagcutError error;

void register_test(const char *name, void (*test)(void));
void report_failure(const char *file, int line, const char *condition);

#endif
