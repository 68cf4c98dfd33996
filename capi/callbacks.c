/* Calls from Go to the host's function pointers. */
#include "call.h"

int lagcutPoll(const struct LagcutMonitor *monitor, const char *stage, double done, double total) {
  int cancel = monitor != NULL && monitor->poll != NULL &&
               monitor->poll(monitor->context, stage, done, total) != 0;
  lagcutShelterHandlers();
  return cancel;
}

int lagcutGetSchema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
  return stream->get_schema(stream, out);
}

int lagcutGetNext(struct ArrowArrayStream *stream, struct ArrowArray *out) {
  return stream->get_next(stream, out);
}

const char *lagcutGetLastError(struct ArrowArrayStream *stream) {
  return stream->get_last_error == NULL ? NULL : stream->get_last_error(stream);
}
