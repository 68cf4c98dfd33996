/* The one way from R into the engine: convert the inputs, call, convert the output.
 * R may jump out of either conversion, but is never called in between. */
#include "shim.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

struct Call {
  const char *operation;
  SEXP columns, second_columns, option_list;
  struct LagcutBytes first, second;
  const char *text, *options;
  double delay;

  const struct Engine *engine;
  struct ArrowArrayStream data, second_data;
  struct LagcutBytes bytes;
  struct LagcutTable table;
  struct LagcutError error;
};

static bool is(const struct Call *call, const char *operation) {
  return strcmp(call->operation, operation) == 0;
}

static int dispatch(struct Call *call, const struct LagcutMonitor *monitor) {
  const struct Engine *engine = call->engine;
  const struct LagcutBytes *first = call->first.data == NULL ? NULL : &call->first;
  const char *options = call->options;
  struct ArrowArrayStream *data = &call->data;
  struct LagcutBytes *bytes = &call->bytes;
  struct LagcutTable *table = &call->table;
  struct LagcutError *error = &call->error;

  if (is(call, "fit")) return engine->fit(data, options, monitor, bytes, error);
  if (is(call, "fields")) return engine->table(first, "model", NULL, NULL, table, error);
  if (is(call, "predict")) return engine->predict(first, data, options, monitor, table, error);
  if (is(call, "table")) return engine->table(first, call->text, options, monitor, table, error);
  if (is(call, "summary")) return engine->summary(first, monitor, bytes, error);
  if (is(call, "save")) return engine->save(first, call->text, error);
  if (is(call, "load")) return engine->load(call->text, bytes, error);
  if (is(call, "simulate")) return engine->simulate(options, monitor, table, error);
  if (is(call, "example")) return engine->example(call->text, table, error);
  if (is(call, "smooth_curves")) return engine->smooth_curves(data, options, monitor, table, error);
  if (is(call, "moments")) return engine->moments(data, options, first, monitor, bytes, error);
  if (is(call, "moments_add")) return engine->moments_add(first, &call->second, bytes, error);
  if (is(call, "moments_fit")) return engine->moments_fit(first, options, monitor, bytes, error);
  if (is(call, "figure")) {
    if (data->release == NULL) data = NULL;
    return engine->figure(first, call->text, data, options, monitor, table, error);
  }
  if (is(call, "histories")) {
    return engine->histories(data, &call->second_data, options, monitor, table, error);
  }
  snprintf(error->message, sizeof error->message, "unknown operation %.50s", call->operation);
  return LAGCUT_ERROR_INTERNAL;
}

static SEXP failure(int status, const struct LagcutError *error) {
  SEXP message = PROTECT(Rf_ScalarString(Rf_mkCharCE(error->message, CE_UTF8)));
  Rf_setAttrib(message, Rf_install("status"), PROTECT(Rf_ScalarInteger(status)));
  Rf_setAttrib(message, R_ClassSymbol, PROTECT(Rf_mkString("lagcut_failure")));
  UNPROTECT(3);
  return message;
}

static SEXP run(void *context) {
  struct Call *call = context;
  call->options = json_from_list(call->option_list);
  if (TYPEOF(call->columns) == VECSXP) stream_from_columns(call->columns, &call->data);
  if (TYPEOF(call->second_columns) == VECSXP) {
    stream_from_columns(call->second_columns, &call->second_data);
  }

  struct Progress progress;
  struct LagcutMonitor monitor = monitor_start(&progress, call->delay);
  host_hold_signals();
  call->engine = engine_get(&call->error);
  int status = call->engine == NULL ? LAGCUT_ERROR_IO : dispatch(call, &monitor);
  host_release_signals();
  monitor_finish(&progress);

  if (status == LAGCUT_CANCELLED) R_CheckUserInterrupt();
  if (status != LAGCUT_OK) return failure(status, &call->error);
  if (is(call, "fields")) return fields_from_table(&call->table);
  if (is(call, "summary")) return text_from_bytes(&call->bytes);
  if (call->table.array.release != NULL) return list_from_table(&call->table);
  return raw_from_bytes(&call->bytes);
}

static void clean_up(void *context) {
  struct Call *call = context;
  if (call->data.release != NULL) call->data.release(&call->data);
  if (call->second_data.release != NULL) call->second_data.release(&call->second_data);
  if (call->bytes.data != NULL) call->engine->bytes_free(&call->bytes);
  lagcut_table_release(&call->table);
}

static struct LagcutBytes borrow_raw(SEXP raw) {
  if (TYPEOF(raw) != RAWSXP) return (struct LagcutBytes){0};
  return (struct LagcutBytes){.data = RAW(raw), .size = (size_t)XLENGTH(raw)};
}

/* A path on Unix is bytes in the session's encoding; everything else is UTF-8. */
static const char *borrow_text(const struct Call *call, SEXP text) {
  if (TYPEOF(text) != STRSXP || XLENGTH(text) != 1) return NULL;
#ifdef _WIN32
  (void)call;
#else
  if (is(call, "save") || is(call, "load")) return Rf_translateChar(STRING_ELT(text, 0));
#endif
  return Rf_translateCharUTF8(STRING_ELT(text, 0));
}

static SEXP engine_call(SEXP operation, SEXP columns, SEXP options, SEXP first, SEXP second,
                        SEXP text, SEXP delay) {
  struct Call call = {
      .operation = CHAR(Rf_asChar(operation)),
      .columns = columns,
      .second_columns = second,
      .option_list = options,
      .first = borrow_raw(first),
      .second = borrow_raw(second),
      .delay = Rf_asReal(delay),
  };
  call.text = borrow_text(&call, text);
  return R_ExecWithCleanup(run, &call, clean_up, &call);
}

attribute_visible void R_init_lagcut(DllInfo *library) {
  static const R_CallMethodDef routines[] = {
      {"engine_call", (DL_FUNC)(void (*)(void))engine_call, 7},
      {"engine_locate", (DL_FUNC)(void (*)(void))engine_locate, 1},
      {NULL, NULL, 0},
  };
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
