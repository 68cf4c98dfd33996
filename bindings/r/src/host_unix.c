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
 * each time they run, so the engine cannot keep that flag on them. */

static sigset_t mask_before;
static struct sigaction profiler_before;

/* Makes Ctrl-C and R's two quit signals wait. Go's threads start while they do,
 * and so block them for good. */
void host_hold_signals(void) {
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGINT);
  sigaddset(&held, SIGUSR1);
  sigaddset(&held, SIGUSR2);
  pthread_sigmask(SIG_BLOCK, &held, &mask_before);

  /* Go unblocks the profiler's signal on the calling thread, so Rprof pauses instead. */
  struct sigaction ignore = {.sa_handler = SIG_IGN};
  sigaction(SIGPROF, &ignore, &profiler_before);
}

void host_release_signals(void) {
  sigaction(SIGPROF, &profiler_before, NULL);
  pthread_sigmask(SIG_SETMASK, &mask_before, NULL);
}

bool host_interrupt_pending(void) {
  if (R_interrupts_suspended) return false;
  /* R's flag is set when a thread of the BLAS or of a front end took the signal. */
  if (R_interrupts_pending) return true;
  sigset_t pending;
  return sigpending(&pending) == 0 && sigismember(&pending, SIGINT) == 1;
}

/* A Go runtime passes signals on to the handlers it found. Before a child starts
 * its own, put back R's, so that none reaches the parent's threadless runtime. */
static void forget_earlier_runtimes(void) {
  static const int taken_by_go[] = {SIGSEGV, SIGBUS, SIGFPE, SIGPIPE, SIGURG};
  static struct sigaction original[COUNT(taken_by_go)];
  static long saved_by = -1;
  if (saved_by == host_process_id()) return;
  for (size_t i = 0; i < COUNT(taken_by_go); i++) {
    if (saved_by < 0) {
      sigaction(taken_by_go[i], NULL, &original[i]);
    } else {
      sigaction(taken_by_go[i], &original[i], NULL);
    }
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
