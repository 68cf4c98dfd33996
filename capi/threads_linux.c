/* Starts the Go runtime's threads: only if it has room, and deaf to the host's signals.
 *
 * Those threads go on collecting garbage between calls, on stacks too small for a
 * handler without SA_ONSTACK, such as that of R's profiler. So they start with
 * every signal blocked. That is not enough, because each then unblocks SIGPROF and
 * SIGCHLD, and Go has no hook after it has. But it unblocks SIGURG in the same
 * step: a SIGURG left pending arrives right then, and its handler blocks the two
 * again, in the mask that the thread returns to. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "call.h"

/* Tells our SIGURG from Go's own. Every copy of the library uses the same value,
 * since the copy loaded last takes the signal for all of them. */
enum { NEW_THREAD = 0x6c616763 };

static struct sigaction go_action;

static void on_urgent(int number, siginfo_t *info, void *context) {
  if (info->si_code == SI_QUEUE && info->si_value.sival_int == NEW_THREAD) {
    sigset_t *mask = &((ucontext_t *)context)->uc_sigmask;
    sigaddset(mask, SIGPROF);
    sigaddset(mask, SIGCHLD);
  } else {
    go_action.sa_sigaction(number, info, context);
  }
}

/* Go installs its handler before it starts its first thread. */
static void stand_before_go(void) {
  if (sigaction(SIGURG, NULL, &go_action) != 0 || (go_action.sa_flags & SA_SIGINFO) == 0) return;
  struct sigaction action = go_action;
  action.sa_sigaction = on_urgent;
  sigaction(SIGURG, &action, NULL);
}

/* A 64-bit runtime and its first threads reserve about this much address space,
 * nearly all of it never touched, and end the process if they cannot. */
static int has_room(void) {
  const size_t size = (size_t)(sizeof(void *) < 8 ? 256 : 1792) << 20;
  void *trial = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return trial != MAP_FAILED && munmap(trial, size) == 0;
}

/* The first thread is the one that starts the runtime, as the library is loaded. */
static void before_first_thread(void) {
  lagcutCramped = !has_room();
  stand_before_go();
}

struct Start {
  void *(*routine)(void *);
  void *argument;
};

static void *begin(void *allocated) {
  struct Start start = *(struct Start *)allocated;
  free(allocated);
  if (lagcutCramped) return NULL;
  siginfo_t info = {.si_signo = SIGURG, .si_code = SI_QUEUE};
  info.si_value.sival_int = NEW_THREAD;
  syscall(SYS_rt_tgsigqueueinfo, getpid(), syscall(SYS_gettid), SIGURG, &info);
  return start.routine(start.argument);
}

/* The linker's -wrap sends this library's calls of pthread_create here, and no others. */
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

__attribute__((visibility("hidden"))) int __wrap_pthread_create(pthread_t *thread,
                                                                const pthread_attr_t *attributes,
                                                                void *(*routine)(void *),
                                                                void *argument) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, before_first_thread);
  struct Start *start = malloc(sizeof *start);
  if (start == NULL) return EAGAIN;
  *start = (struct Start){routine, argument};

  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  int status = __real_pthread_create(thread, attributes, begin, start);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (status != 0) free(start);
  return status;
}
