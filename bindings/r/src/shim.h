/* What the files of the R shim offer each other. The shim does not link to the
 * engine: a forked child needs a copy of its own, so the engine is loaded by hand. */
#ifndef LAGCUT_R_SHIM_H
#define LAGCUT_R_SHIM_H

#include <stdbool.h>

#define R_NO_REMAP
#define STRICT_R_HEADERS
#include <R.h>
#include <Rinternals.h>

#include "lagcut.h"

/* engine.c */

#define ENGINE_FUNCTIONS(each)                                                                  \
  each(abi_version) each(bytes_free) each(fit) each(predict) each(table) each(summary)          \
  each(save) each(load) each(simulate) each(smooth_curves) each(moments) each(moments_add)      \
  each(moments_fit) each(histories) each(figure) each(example)

struct Engine {
#define DECLARE(name) __typeof__(lagcut_##name) *name;
  ENGINE_FUNCTIONS(DECLARE)
#undef DECLARE
};

/* Records where the package installed its engine. */
SEXP engine_locate(SEXP path);
/* This process's engine, loaded on first use; or NULL, with a message. */
const struct Engine *engine_get(struct LagcutError *error);

/* host_unix.c, host_windows.c. None of these calls R. */

long host_process_id(void);
double host_seconds(void);
/* Loads a library that is safe to call in this process; or NULL, with a message. */
void *host_open_library(const char *path, struct LagcutError *error);
void *host_symbol(void *library, const char *name);
/* Between these two calls R's signal handlers stay off Go's stacks. After them, they are as before. */
void host_hold_signals(void);
void host_release_signals(void);
/* Whether the user has pressed Ctrl-C since R last looked. */
bool host_interrupt_pending(void);

/* monitor.c */

struct Progress {
  double show_after; /* on the clock of host_seconds */
  bool drawn;
};

/* A monitor that cancels on Ctrl-C and draws a bar after `delay` seconds. */
struct LagcutMonitor monitor_start(struct Progress *progress, double delay);
void monitor_finish(struct Progress *progress);

/* json.c. The text lasts until the .Call returns. */

const char *json_from_list(SEXP list);

/* columns.c. The caller releases `stream` even if R jumps out of this call. */

void stream_from_columns(SEXP columns, struct ArrowArrayStream *stream);

/* results.c */

SEXP raw_from_bytes(const struct LagcutBytes *bytes);
SEXP text_from_bytes(const struct LagcutBytes *bytes);
/* A named list with a vector for each column and a matrix for each struct. */
SEXP list_from_table(const struct LagcutTable *table);
/* The `model` table as a list of curves, each a list of values. The whole model is the curve "". */
SEXP fields_from_table(const struct LagcutTable *table);

#endif
