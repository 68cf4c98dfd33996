/* Finds the engine and its functions, once in each process. */
#include "shim.h"

static char installed_path[4096];

SEXP engine_locate(SEXP path) {
  snprintf(installed_path, sizeof installed_path, "%s", Rf_translateChar(Rf_asChar(path)));
  return R_NilValue;
}

static bool find(void *library, const char *name, void *function, const char *path,
                 struct LagcutError *error) {
  void *address = host_symbol(library, name);
  if (address == NULL) {
    snprintf(error->message, sizeof error->message, "%.800s is not lagcut's engine: it lacks %s",
             path, name);
    return false;
  }
  memcpy(function, &address, sizeof address);
  return true;
}

const struct Engine *engine_get(struct LagcutError *error) {
  static struct Engine engine;
  static long owner = -1;
  if (owner == host_process_id()) return &engine;

  const char *path = getenv("LAGCUT_LIBRARY");
  if (path == NULL || *path == '\0') path = installed_path;
  void *library = host_open_library(path, error);
  if (library == NULL) return NULL;
#define FIND(name) \
  if (!find(library, "lagcut_" #name, &engine.name, path, error)) return NULL;
  ENGINE_FUNCTIONS(FIND)
#undef FIND
  if (engine.abi_version() != LAGCUT_ABI_VERSION) {
    snprintf(error->message, sizeof error->message,
             "%.800s has ABI version %d, but this package needs %d", path, engine.abi_version(),
             LAGCUT_ABI_VERSION);
    return NULL;
  }
  owner = host_process_id();
  return &engine;
}
