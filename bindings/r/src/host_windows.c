/* Libraries and interrupts on Windows, which has neither fork nor signal stacks. */
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include "shim.h"

LibExtern int UserBreak;

long host_process_id(void) { return (long)GetCurrentProcessId(); }

double host_seconds(void) { return 1e-3 * (double)GetTickCount64(); }

void *host_open_library(const char *path, struct LagcutError *error) {
  HMODULE library = LoadLibraryA(path);
  if (library == NULL) {
    snprintf(error->message, sizeof error->message,
             "cannot load lagcut's engine from %.800s: Windows error %lu", path, GetLastError());
  }
  return library;
}

void *host_symbol(void *library, const char *name) {
  FARPROC function = GetProcAddress((HMODULE)library, name);
  void *address;
  memcpy(&address, &function, sizeof address);
  return address;
}

void host_hold_signals(void) {}

void host_release_signals(void) {}

bool host_interrupt_pending(void) { return UserBreak != 0; }
