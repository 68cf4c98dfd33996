/* What the Go runtime needs in order to live in another program's process. */
#ifndef _WIN32
#define _XOPEN_SOURCE 700
#endif

#include "call.h"

#ifdef _WIN32

#include <windows.h>

/* The runtime's threads never stop, so FreeLibrary must not unmap their code.
 * Elsewhere the linker or the loader sees to that. */
__attribute__((constructor)) static void pin_library(void) {
  HMODULE self;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     lagcutVersionText, &self);
}

int lagcutForked(void) { return 0; }

void lagcutShelterHandlers(void) {}

#else

#include <signal.h>
#include <unistd.h>

static pid_t loading_process;

__attribute__((constructor)) static void remember_process(void) { loading_process = getpid(); }

/* A fork keeps none of the runtime's threads, so entering Go there would hang. */
int lagcutForked(void) { return getpid() != loading_process; }

/* A handler without SA_ONSTACK would overrun a goroutine's small stack. Go adds
 * the flag when it is loaded, but hosts install handlers later too: R does on
 * each interrupt, and in mclapply. */
void lagcutShelterHandlers(void) {
  static const int signals[] = {SIGINT,  SIGTERM, SIGHUP,  SIGCHLD,
                                SIGALRM, SIGPROF, SIGUSR1, SIGUSR2};
  for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
    struct sigaction action;
    if (sigaction(signals[i], NULL, &action) == 0 && (action.sa_flags & SA_ONSTACK) == 0 &&
        action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN) {
      action.sa_flags |= SA_ONSTACK;
      sigaction(signals[i], &action, NULL);
    }
  }
}

#endif
