/* Private to the library: what its C side and its Go side share. */
#ifndef LAGCUT_CALL_H
#define LAGCUT_CALL_H

#ifdef _WIN32
#define LAGCUT_API __declspec(dllexport)
#endif

#include "lagcut.h"

/* The arguments of one call. Those that a function lacks are NULL. */
struct LagcutCall {
  struct ArrowArrayStream *data;
  struct ArrowArrayStream *at;              /* the times at which to read data, a record */
  const struct LagcutBytes *first, *second; /* models or moments */
  const char *text;                         /* a table's name or a path */
  const char *options;
  const struct LagcutMonitor *monitor;
  struct LagcutBytes *bytes;
  struct LagcutTable *table;
  struct LagcutError *error;
  int cause; /* the system's number for a failure, which Go sets */
};

/* Go's init copies the release here, where a forked child can read it. */
extern char lagcutVersionText[32];

/* Go cannot call a function pointer, so these do. */
int lagcutPoll(const struct LagcutMonitor *monitor, const char *stage, double done, double total);
int lagcutGetSchema(struct ArrowArrayStream *stream, struct ArrowSchema *out);
int lagcutGetNext(struct ArrowArrayStream *stream, struct ArrowArray *out);
const char *lagcutGetLastError(struct ArrowArrayStream *stream);

/* Whether this process is a fork of the one that loaded the library. */
int lagcutForked(void);

/* Whether the runtime was never started, for lack of address space. */
extern int lagcutCramped;

/* Makes the host's signal handlers safe to run on a thread that is in Go. */
void lagcutShelterHandlers(void);

#endif /* LAGCUT_CALL_H */
