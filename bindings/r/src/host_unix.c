/* Libraries, forks and signals on Linux and macOS. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "shim.h"

#include <R_ext/GraphicsEngine.h> /* declares R_interrupts_pending */

#define COUNT(array) (sizeof(array) / sizeof *(array))

long host_process_id(void) { return (long)getpid(); }

double host_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void *host_symbol(void *library, const char *name) { return dlsym(library, name); }

/* Signals. A handler without SA_ONSTACK runs on whatever stack it interrupts, and
 * a goroutine's is too small for one. R installs its handlers with signal(), again
 * each time they run, so the engine cannot keep that flag on them.
 *
 * Nor can R's handlers run as Go leaves them. They evaluate R code, which fails R's
 * stack check on the signal stack, and they jump instead of returning, which out of
 * Go's handler leaves every signal blocked. So Go has its way only during a call. */

/* Go turns these into panics. Between calls it only collects garbage, and raises none. */
static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE};
static struct sigaction go_actions[COUNT(faults)];
static long go_actions_owner = -1;

static const int lent[] = {SIGSEGV, SIGBUS, SIGFPE, SIGPIPE, SIGPROF, SIGUSR1, SIGUSR2};
static struct sigaction r_actions[COUNT(lent)];
static sigset_t mask_before;

void host_hold_signals(void) {
  /* Ctrl-C and R's two quit signals wait. Go's threads start while they do, and so
   * block them for good. */
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGINT);
  sigaddset(&held, SIGUSR1);
  sigaddset(&held, SIGUSR2);
  pthread_sigmask(SIG_BLOCK, &held, &mask_before);

  for (size_t i = 0; i < COUNT(lent); i++) sigaction(lent[i], NULL, &r_actions[i]);
  /* A forked child has no use for the handlers of its parent's runtime. */
  if (go_actions_owner == host_process_id()) {
    for (size_t i = 0; i < COUNT(faults); i++) sigaction(faults[i], &go_actions[i], NULL);
  }

  /* Go unblocks the profiler's signal on the calling thread, so Rprof pauses instead.
   * A write to a closed pipe just fails. */
  struct sigaction ignore = {.sa_handler = SIG_IGN};
  sigaction(SIGPROF, &ignore, NULL);
  sigaction(SIGPIPE, &ignore, NULL);
}

void host_release_signals(void) {
  if (go_actions_owner != host_process_id()) {
    for (size_t i = 0; i < COUNT(faults); i++) sigaction(faults[i], NULL, &go_actions[i]);
    go_actions_owner = host_process_id();
  }
  for (size_t i = 0; i < COUNT(lent); i++) sigaction(lent[i], &r_actions[i], NULL);
  pthread_sigmask(SIG_SETMASK, &mask_before, NULL);
}

bool host_interrupt_pending(void) {
  if (R_interrupts_suspended) return false;
  /* R's flag is set when a thread of the BLAS or of a front end took the signal. */
  if (R_interrupts_pending) return true;
  sigset_t pending;
  return sigpending(&pending) == 0 && sigismember(&pending, SIGINT) == 1;
}

/* A Go runtime keeps SIGURG between calls, and may pass it on to the handler it found.
 * Before a child starts its own, put back R's, so that none reaches the parent's
 * threadless runtime. */
static void forget_earlier_runtimes(void) {
  static struct sigaction original;
  static long saved_by = -1;
  if (saved_by == host_process_id()) return;
  if (saved_by < 0) {
    sigaction(SIGURG, NULL, &original);
  } else {
    sigaction(SIGURG, &original, NULL);
  }
  saved_by = host_process_id();
}

/* Libraries. */

static bool copy_file(const char *path, int target) {
  int source = open(path, O_RDONLY | O_CLOEXEC);
  if (source < 0) return false;
  char block[65536];
  ssize_t size;
  while ((size = read(source, block, sizeof block)) > 0) {
    if (write(target, block, (size_t)size) != size) break;
  }
  close(source);
  return size == 0;
}

static void *open_copy_in_memory(const char *path) {
  void *library = NULL;
#ifdef SYS_memfd_create
  int file = (int)syscall(SYS_memfd_create, "lagcut-engine", 1u /* MFD_CLOEXEC */);
  if (file < 0) return NULL;
  char name[32];
  snprintf(name, sizeof name, "/proc/self/fd/%d", file);
  /* dlopen knows libraries by name, so the file stays open: a grandchild's copy
   * then gets another number. */
  if (copy_file(path, file) && dlopen(name, RTLD_LAZY | RTLD_NOLOAD) == NULL) {
    library = dlopen(name, RTLD_NOW | RTLD_LOCAL);
  }
  if (library == NULL) close(file);
#else
  (void)path;
#endif
  return library;
}

static void *open_copy_on_disk(const char *path) {
  const char *folder = getenv("TMPDIR");
  char name[4096];
  snprintf(name, sizeof name, "%s/lagcut-engine-XXXXXX", folder && *folder ? folder : "/tmp");
  int file = mkstemp(name);
  if (file < 0) return NULL;
  bool copied = copy_file(path, file);
  close(file);
  void *library = copied ? dlopen(name, RTLD_NOW | RTLD_LOCAL) : NULL;
  unlink(name);
  return library;
}

void *host_open_library(const char *path, struct LagcutError *error) {
  forget_earlier_runtimes();
  go_actions_owner = -1; /* loading installs them */
  void *library;
  if (dlopen(path, RTLD_LAZY | RTLD_NOLOAD) == NULL) {
    library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  } else {
    /* Loaded before a fork, which its threads did not survive. */
    library = open_copy_in_memory(path);
    if (library == NULL) library = open_copy_on_disk(path);
  }
  if (library == NULL) {
    const char *cause = strerror(errno), *from_loader = dlerror();
    snprintf(error->message, sizeof error->message, "cannot load lagcut's engine from %.500s: %.400s",
             path, from_loader != NULL ? from_loader : cause);
  }
  return library;
}
