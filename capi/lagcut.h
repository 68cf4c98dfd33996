/* lagcut: estimate how far back a predictor's history affects a response.
 *
 * Data goes in as an Arrow stream and results come out as Arrow arrays;
 * lagcut_stream.h wraps plain C arrays as a stream. Options are one JSON object.
 *
 * Unless a function says otherwise:
 *  - It returns LAGCUT_OK, or another status with a message in `error`.
 *  - It consumes `data`: the stream and its batches are released before the
 *    call returns, also when it fails. It only borrows its other inputs.
 *  - It overwrites its output without freeing it, and leaves it empty on
 *    failure. Freeing an empty output does nothing.
 *  - `options`, `monitor` and `error` may be NULL. Text is UTF-8.
 *  - It may run on several threads at once, and calls the stream and the
 *    monitor on the calling thread only. They must return, not jump or throw.
 *
 * Any stream of record batches works, with offsets and nulls at any level. Its
 * buffers are never written to, and a column's type is an error only if it is used:
 *
 *   float64, float32                   numbers, without a copy unless a null hides a
 *                                      number or the buffer is unaligned
 *   float16, decimal, null, integers,  numbers
 *   boolean
 *   duration                           seconds
 *   string, large string, string view  text
 *   date32, date64, timestamp          time
 *   dictionary of any of these         categories; batches may differ in their dictionaries
 *   fixed-size list of numbers,        a curve; a struct's fields may have empty names
 *   struct
 *   list, large list, list view        a curve, if all rows have one length and the first
 *                                      batch has a row that is not null
 *
 * A column that must be copied may hold 2^30 values in one batch. lagcut checks
 * lengths, offsets and buffers against each other, but cannot see that a buffer
 * is shorter than its array says.
 */
#ifndef LAGCUT_H
#define LAGCUT_H

#include <stddef.h>
#include <stdint.h>

#include "lagcut_arrow.h"
#include "lagcut_stream.h"

#ifdef __cplusplus
extern "C" {
#endif

#ifndef LAGCUT_API
#define LAGCUT_API
#endif

#define LAGCUT_ABI_VERSION 1

enum {
  LAGCUT_OK = 0,
  LAGCUT_ERROR_INPUT = 1,   /* the data, an option or an argument breaks a rule */
  LAGCUT_ERROR_FORMAT = 2,  /* a model or moments: truncated, corrupted or too new */
  LAGCUT_ERROR_IO = 3,      /* a file could not be read or written, or lagcut could not start.
                             * errno has the system's reason, or 0 */
  LAGCUT_ERROR_STREAM = 4,  /* the caller's stream reported a failure */
  LAGCUT_CANCELLED = 5,     /* the monitor asked to stop */
  LAGCUT_ERROR_FORKED = 6,  /* this process is a fork of the one that loaded the library */
  LAGCUT_ERROR_INTERNAL = 7 /* a bug in lagcut */
};

/* Caller-owned. The message ends in NUL, and is empty after a success. */
struct LagcutError {
  char message[1024];
};

/* A model, moments or text. As an input it may point to any memory. An output
 * has a NUL after `size` bytes, and is freed with lagcut_bytes_free. */
struct LagcutBytes {
  uint8_t *data;
  size_t size;
};

/* A struct array with one child for each column: float64, int64, bool, utf8, or
 * a struct of float64. Offsets are 0, and NaN stands in place of nulls. The
 * caller releases both members, or calls lagcut_table_release. */
struct LagcutTable {
  struct ArrowSchema schema;
  struct ArrowArray array;
};

/* `poll` is called about every 50 ms while a call runs, and cancels it by
 * returning non-zero. `stage` is borrowed, and `total` is 0 when unknown.
 * A short call never polls, and nor does one that waits in the stream's get_next. */
struct LagcutMonitor {
  int (*poll)(void *context, const char *stage, double done, double total);
  void *context;
};

/* The LAGCUT_ABI_VERSION that the library was built with. */
LAGCUT_API int lagcut_abi_version(void);

/* The release, such as "0.1.0". The library owns the string, which is empty
 * if it could not start. */
LAGCUT_API const char *lagcut_version(void);

/* Frees an output and leaves it empty. Accepts NULL. */
LAGCUT_API void lagcut_bytes_free(struct LagcutBytes *bytes);

/* Fits a model. Consumes `data`; the caller frees `model`. */
LAGCUT_API int lagcut_fit(struct ArrowArrayStream *data, const char *options,
                          const struct LagcutMonitor *monitor, struct LagcutBytes *model,
                          struct LagcutError *error);

/* Predicts each row. Borrows `model`, consumes `data`; the caller releases `out`. */
LAGCUT_API int lagcut_predict(const struct LagcutBytes *model, struct ArrowArrayStream *data,
                              const char *options, const struct LagcutMonitor *monitor,
                              struct LagcutTable *out, struct LagcutError *error);

/* Computes the table `name`, such as "interval" or "slope". Borrows `model`;
 * the caller releases `out`. */
LAGCUT_API int lagcut_table(const struct LagcutBytes *model, const char *name, const char *options,
                            const struct LagcutMonitor *monitor, struct LagcutTable *out,
                            struct LagcutError *error);

/* Lays out the plot `kind`, such as "slope" or "cutoff", as a table of marks to draw.
 * `data` is NULL unless the plot shows rows. Borrows `model`, consumes `data`; the
 * caller releases `out`. The option "labels" is an object whose "x", "y" and "time" say
 * what to call the only curve, the response and the time.
 *
 * The columns of `data`, with optional ones in brackets:
 *   curves             x1, x2, ... for the model's curves in order, whose lags are
 *                      matched as in a prediction [time, group, by]
 *   residuals          fitted, y [weights, by]
 *   diagnostics        fitted, innovation [time, group, by]
 *   forecast           y, forecast, lower, upper [time, group, by]
 *   exposure, surface  [x1, x2, ...], whose range stands in for "at" if the model has none
 * With the option "by", only the rows that have that level in the column by are drawn.
 *
 * `out` has a row for each point. The rows of a layer are adjacent and look alike, and
 * later layers lie on top. Its columns:
 *   panel, layer  their numbers, from 1
 *   mark          what to draw; see below
 *   role          what it stands for, such as estimate, band, given_effect, cutoff or data
 *   label, key    in a layer's first row, its entry in the legend, and that entry in a
 *                 legend that panels share. Both are plain text
 *   colour        #RRGGBB or #RRGGBBAA; empty where value gives it
 *   style         dashed or dotted, else solid; for points circle, square, triangle,
 *                 diamond or ring
 *   size          a line's width or a point's diameter, in points
 *   x, y, x2, y2  places on the axes; NaN where unused
 *   value         a place on the colour axis, or NaN
 *
 * The marks:
 *   line, points        through or at (x, y); a line breaks at NaN
 *   band                the area from y to y2 along x
 *   segments, boxes     from (x, y) to (x2, y2)
 *   hline, vline, span  across the panel: at y, at x, or from x to x2
 *   text                label, centred above (x, y)
 *   panel               the title as label, and the curve's name as key
 *   legend              its title as label, and as y any height that it should stay above
 *   axis                for the role x, y or colour: its title as label, the range x to x2
 *                       that it must hold, and as size the share to add at each end. Its
 *                       style is linear, log, date (days since 1970) or time (seconds)
 *   ticks               that axis's ticks at x, each with its label; NaN for none. Without
 *                       this mark they are the host's to choose
 *   zone                the IANA zone of a time axis, as label
 *   palette             the evenly spaced colours of the colour axis */
LAGCUT_API int lagcut_figure(const struct LagcutBytes *model, const char *kind,
                             struct ArrowArrayStream *data, const char *options,
                             const struct LagcutMonitor *monitor, struct LagcutTable *out,
                             struct LagcutError *error);

/* Describes a model. Borrows `model`; the caller frees `text`. */
LAGCUT_API int lagcut_summary(const struct LagcutBytes *model, const struct LagcutMonitor *monitor,
                              struct LagcutBytes *text, struct LagcutError *error);

/* Writes a model to `path`, atomically. Borrows `model`. */
LAGCUT_API int lagcut_save(const struct LagcutBytes *model, const char *path,
                           struct LagcutError *error);

/* Reads and checks a saved model. The caller frees `model`. */
LAGCUT_API int lagcut_load(const char *path, struct LagcutBytes *model, struct LagcutError *error);

/* Draws curves and responses from a scenario. The caller releases `out`. */
LAGCUT_API int lagcut_simulate(const char *options, const struct LagcutMonitor *monitor,
                               struct LagcutTable *out, struct LagcutError *error);

/* Gives a simulated table with known effects: "river", "city", "shops", "chicks" or
 * "cohort". Its column "date" has Arrow's format "tdD": int32 days since 1970. The
 * caller releases `out`. */
LAGCUT_API int lagcut_example(const char *name, struct LagcutTable *out, struct LagcutError *error);

/* Smooths noisy curves. Consumes `data`; the caller releases `out`. */
LAGCUT_API int lagcut_smooth_curves(struct ArrowArrayStream *data, const char *options,
                                    const struct LagcutMonitor *monitor, struct LagcutTable *out,
                                    struct LagcutError *error);

/* Takes a window from a regular `record` for each row of `at`, which has the column
 * "time" and, if the record has groups, "group". The keys are "x", "time", "group",
 * "max_lag", "min_lag", "step" and "before". The result is the struct "x", with a float64
 * field for each lag, which is NaN where the record has no value. To fit it, pass the
 * fields' values to lagcut_stream_add_columns. Consumes both streams; the caller
 * releases `out`. */
LAGCUT_API int lagcut_histories(struct ArrowArrayStream *record, struct ArrowArrayStream *at,
                                const char *options, const struct LagcutMonitor *monitor,
                                struct LagcutTable *out, struct LagcutError *error);

/* Reduces rows to moments. `current_model` is NULL, or the pending model of the pass
 * before. With the option "part", which numbers the parts from 1 in the order of the
 * data, the passes end at the fit of all rows, wherever they were cut.
 * Borrows `current_model`, consumes `data`; the caller frees `moments`. */
LAGCUT_API int lagcut_moments(struct ArrowArrayStream *data, const char *options,
                              const struct LagcutBytes *current_model,
                              const struct LagcutMonitor *monitor, struct LagcutBytes *moments,
                              struct LagcutError *error);

/* Adds the moments of two sets of rows. Borrows `a` and `b`; the caller frees `sum`. */
LAGCUT_API int lagcut_moments_add(const struct LagcutBytes *a, const struct LagcutBytes *b,
                                  struct LagcutBytes *sum, struct LagcutError *error);

/* Fits a model to moments. If "pending" is 1 in its table "model", it asks for another
 * pass over the same parts. Borrows `moments`; the caller frees `model`. */
LAGCUT_API int lagcut_moments_fit(const struct LagcutBytes *moments, const char *options,
                                  const struct LagcutMonitor *monitor, struct LagcutBytes *model,
                                  struct LagcutError *error);

/* The readers below are inline and need no linking. What they return is
 * borrowed from the table. */

/* The first column called `name` that has the Arrow format `format`, or NULL. */
static inline const struct ArrowArray *lagcut_table_column(const struct LagcutTable *table,
                                                           const char *name, const char *format) {
  if (table->schema.release == NULL || table->array.release == NULL) return NULL;
  for (int64_t j = 0; j < table->schema.n_children; j++) {
    const struct ArrowSchema *field = table->schema.children[j];
    if (strcmp(field->name, name) == 0 && strcmp(field->format, format) == 0) {
      return table->array.children[j];
    }
  }
  return NULL;
}

/* The `table->array.length` values of a float64 column, or NULL if there is none. */
static inline const double *lagcut_table_doubles(const struct LagcutTable *table,
                                                 const char *name) {
  const struct ArrowArray *column = lagcut_table_column(table, name, "g");
  return column == NULL ? NULL : (const double *)column->buffers[1];
}

/* One row of a utf8 column, as `*size` bytes with no NUL after them, or NULL if
 * there is no such column or row. */
static inline const char *lagcut_table_text(const struct LagcutTable *table, const char *name,
                                            int64_t row, int *size) {
  const struct ArrowArray *column = lagcut_table_column(table, name, "u");
  *size = 0;
  if (column == NULL || row < 0 || row >= column->length) return NULL;
  const int32_t *offsets = (const int32_t *)column->buffers[1];
  *size = offsets[row + 1] - offsets[row];
  return (const char *)column->buffers[2] + offsets[row];
}

/* Releases both members of a table, unless they are released already. */
static inline void lagcut_table_release(struct LagcutTable *table) {
  if (table->array.release != NULL) table->array.release(&table->array);
  if (table->schema.release != NULL) table->schema.release(&table->schema);
}

#ifdef __cplusplus
}
#endif

#endif /* LAGCUT_H */
