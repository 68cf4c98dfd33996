/* The public functions. They do in C whatever must also work in a forked child,
 * and leave the rest to exports.go. */
#include <errno.h>

#include "_cgo_export.h"

char lagcutVersionText[32];
int lagcutCramped;

/* Calls Go, consumes the streams, and hands over the output, which is empty on failure. */
static int enter(int (*go_function)(struct LagcutCall *), struct LagcutCall call) {
  struct LagcutError unread;
  if (call.error == NULL) call.error = &unread;
  call.error->message[0] = '\0';

  struct LagcutBytes bytes = {0}, *bytes_out = call.bytes;
  struct LagcutTable table = {0}, *table_out = call.table;
  if (bytes_out != NULL) call.bytes = &bytes;
  if (table_out != NULL) call.table = &table;

  int status = LAGCUT_ERROR_FORKED;
  if (lagcutForked()) {
    strcpy(call.error->message,
           "lagcut was loaded before this process was forked, and cannot run here; load a "
           "private copy of the library in the child, or load it only after the fork");
  } else if (lagcutCramped) {
    status = LAGCUT_ERROR_IO;
    strcpy(call.error->message,
           "lagcut could not start: it reserves 1.75 GB of address space (not of memory), and "
           "this process has less left; raise its limit (ulimit -v, or a job's h_vmem) and "
           "start it again");
  } else {
    lagcutShelterHandlers();
    status = go_function(&call);
  }

  if (call.data != NULL && call.data->release != NULL) call.data->release(call.data);
  if (call.at != NULL && call.at->release != NULL) call.at->release(call.at);
  if (status != LAGCUT_OK) { /* a call may be cancelled when its output is ready */
    lagcut_bytes_free(&bytes);
    lagcut_table_release(&table);
    memset(&table, 0, sizeof table);
  }
  if (bytes_out != NULL) *bytes_out = bytes;
  if (table_out != NULL) *table_out = table;
  if (status == LAGCUT_ERROR_IO) errno = call.cause;
  return status;
}

int lagcut_abi_version(void) { return LAGCUT_ABI_VERSION; }

const char *lagcut_version(void) {
  enter(lagcutGoAwaitInit, (struct LagcutCall){.data = NULL});
  return lagcutVersionText;
}

void lagcut_bytes_free(struct LagcutBytes *bytes) {
  if (bytes == NULL) return;
  free(bytes->data);
  memset(bytes, 0, sizeof *bytes);
}

#define ENTER(go_function, ...) enter(go_function, (struct LagcutCall){__VA_ARGS__, .error = error})

int lagcut_fit(struct ArrowArrayStream *data, const char *options,
               const struct LagcutMonitor *monitor, struct LagcutBytes *model,
               struct LagcutError *error) {
  return ENTER(lagcutGoFit, .data = data, .options = options, .monitor = monitor, .bytes = model);
}

int lagcut_predict(const struct LagcutBytes *model, struct ArrowArrayStream *data,
                   const char *options, const struct LagcutMonitor *monitor,
                   struct LagcutTable *out, struct LagcutError *error) {
  return ENTER(lagcutGoPredict, .first = model, .data = data, .options = options,
               .monitor = monitor, .table = out);
}

int lagcut_table(const struct LagcutBytes *model, const char *name, const char *options,
                 const struct LagcutMonitor *monitor, struct LagcutTable *out,
                 struct LagcutError *error) {
  return ENTER(lagcutGoTable, .first = model, .text = name, .options = options, .monitor = monitor,
               .table = out);
}

int lagcut_figure(const struct LagcutBytes *model, const char *kind, struct ArrowArrayStream *data,
                  const char *options, const struct LagcutMonitor *monitor, struct LagcutTable *out,
                  struct LagcutError *error) {
  return ENTER(lagcutGoFigure, .first = model, .text = kind, .data = data, .options = options,
               .monitor = monitor, .table = out);
}

int lagcut_summary(const struct LagcutBytes *model, const struct LagcutMonitor *monitor,
                   struct LagcutBytes *text, struct LagcutError *error) {
  return ENTER(lagcutGoSummary, .first = model, .monitor = monitor, .bytes = text);
}

int lagcut_save(const struct LagcutBytes *model, const char *path, struct LagcutError *error) {
  return ENTER(lagcutGoSave, .first = model, .text = path);
}

int lagcut_load(const char *path, struct LagcutBytes *model, struct LagcutError *error) {
  return ENTER(lagcutGoLoad, .text = path, .bytes = model);
}

int lagcut_simulate(const char *options, const struct LagcutMonitor *monitor,
                    struct LagcutTable *out, struct LagcutError *error) {
  return ENTER(lagcutGoSimulate, .options = options, .monitor = monitor, .table = out);
}

int lagcut_example(const char *name, struct LagcutTable *out, struct LagcutError *error) {
  return ENTER(lagcutGoExample, .text = name, .table = out);
}

int lagcut_smooth_curves(struct ArrowArrayStream *data, const char *options,
                         const struct LagcutMonitor *monitor, struct LagcutTable *out,
                         struct LagcutError *error) {
  return ENTER(lagcutGoSmoothCurves, .data = data, .options = options, .monitor = monitor,
               .table = out);
}

int lagcut_histories(struct ArrowArrayStream *record, struct ArrowArrayStream *at,
                     const char *options, const struct LagcutMonitor *monitor,
                     struct LagcutTable *out, struct LagcutError *error) {
  return ENTER(lagcutGoHistories, .data = record, .at = at, .options = options, .monitor = monitor,
               .table = out);
}

int lagcut_moments(struct ArrowArrayStream *data, const char *options,
                   const struct LagcutBytes *current_model, const struct LagcutMonitor *monitor,
                   struct LagcutBytes *moments, struct LagcutError *error) {
  return ENTER(lagcutGoMoments, .data = data, .options = options, .first = current_model,
               .monitor = monitor, .bytes = moments);
}

int lagcut_moments_add(const struct LagcutBytes *a, const struct LagcutBytes *b,
                       struct LagcutBytes *sum, struct LagcutError *error) {
  return ENTER(lagcutGoMomentsAdd, .first = a, .second = b, .bytes = sum);
}

int lagcut_moments_fit(const struct LagcutBytes *moments, const char *options,
                       const struct LagcutMonitor *monitor, struct LagcutBytes *model,
                       struct LagcutError *error) {
  return ENTER(lagcutGoMomentsFit, .first = moments, .options = options, .monitor = monitor,
               .bytes = model);
}
