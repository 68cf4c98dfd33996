/* Wraps plain C arrays as an Arrow stream of one batch. Everything here is
 * inline and needs no linking.
 *
 *   struct ArrowArrayStream data;
 *   lagcut_stream_init(&data, rows);
 *   lagcut_stream_add_doubles(&data, "y", y);
 *   lagcut_stream_add_row_major(&data, "x", x, width);
 *   lagcut_fit(&data, NULL, NULL, &model, &error);
 *
 * Each column has `rows` values. Borrowed values must outlive the call that
 * consumes the stream; names are always copied. A stream that is never consumed
 * is freed with `data.release(&data)`. Nothing here returns a status: if memory
 * runs out, the call that reads the stream returns LAGCUT_ERROR_STREAM.
 */
#ifndef LAGCUT_STREAM_H
#define LAGCUT_STREAM_H

#include <errno.h>
#include <stdio.h>

#include "lagcut_node.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A missing integer. A missing double is NaN, and a missing string NULL. */
#define LAGCUT_MISSING_INT32 INT32_MIN
#define LAGCUT_MISSING_INT64 INT64_MIN

/* The stream's private data is its batch, a node, or NULL where memory ran out. */

static inline int lagcut_stream_get_schema_(struct ArrowArrayStream *stream,
                                            struct ArrowSchema *out) {
  const struct LagcutNode_ *batch = (const struct LagcutNode_ *)stream->private_data;
  if (batch == NULL || batch->schema == NULL) return ENOMEM;
  struct ArrowSchema *copy = lagcut_schema_copy_(batch->schema);
  if (copy == NULL) return ENOMEM;
  *out = *copy;
  free(copy);
  return 0;
}

static inline int lagcut_stream_get_next_(struct ArrowArrayStream *stream, struct ArrowArray *out) {
  struct LagcutNode_ *batch = (struct LagcutNode_ *)stream->private_data;
  if (batch == NULL || batch->array == NULL) return ENOMEM;
  *out = *batch->array;
  batch->array->release = NULL; /* moved, which also ends the stream */
  return 0;
}

static inline const char *lagcut_stream_get_last_error_(struct ArrowArrayStream *stream) {
  (void)stream;
  return "out of memory while wrapping the columns";
}

static inline void lagcut_stream_release_(struct ArrowArrayStream *stream) {
  if (stream->private_data != NULL) lagcut_node_drop_((struct LagcutNode_ *)stream->private_data);
  free(stream->private_data);
  stream->release = NULL;
}

static inline int64_t lagcut_stream_rows_(const struct ArrowArrayStream *stream) {
  const struct LagcutNode_ *batch = (const struct LagcutNode_ *)stream->private_data;
  return batch == NULL || batch->array == NULL || batch->array->length < 0 ? 0
                                                                           : batch->array->length;
}

static inline void lagcut_stream_append_(struct ArrowArrayStream *stream,
                                         struct LagcutNode_ column) {
  if (stream->private_data == NULL) {
    lagcut_node_drop_(&column);
  } else {
    lagcut_node_append_((struct LagcutNode_ *)stream->private_data, column);
  }
}

static inline struct LagcutNode_ lagcut_node_borrow_(const char *name, const char *format,
                                                     const char *parameter, int64_t length,
                                                     const void *values) {
  struct LagcutNode_ node = lagcut_node_new_(name, format, parameter, length, 2);
  if (node.array != NULL) node.array->buffers[1] = values;
  return node;
}

static inline struct LagcutNode_ lagcut_node_int32_(const char *name, const char *format,
                                                    int64_t length, const int32_t *values) {
  struct LagcutNode_ node = lagcut_node_borrow_(name, format, "", length, values);
  for (int64_t i = 0; values != NULL && i < length; i++) {
    if (values[i] == LAGCUT_MISSING_INT32) lagcut_node_set_null_(&node, i);
  }
  return node;
}

static inline struct LagcutNode_ lagcut_node_int64_(const char *name, const char *format,
                                                    const char *parameter, int64_t length,
                                                    const int64_t *values) {
  struct LagcutNode_ node = lagcut_node_borrow_(name, format, parameter, length, values);
  for (int64_t i = 0; values != NULL && i < length; i++) {
    if (values[i] == LAGCUT_MISSING_INT64) lagcut_node_set_null_(&node, i);
  }
  return node;
}

static inline struct LagcutNode_ lagcut_node_strings_(const char *name, int64_t length,
                                                      const char *const *values) {
  struct LagcutNode_ node = lagcut_node_new_(name, "U", "", length, 3);
  if (values == NULL) return node;
  int64_t *offsets = (int64_t *)lagcut_node_allocate_(&node, 1, (size_t)length + 1, 8);
  if (offsets == NULL) return node;
  for (int64_t i = 0; i < length; i++) {
    offsets[i + 1] = offsets[i] + (values[i] == NULL ? 0 : (int64_t)strlen(values[i]));
  }
  char *text = (char *)lagcut_node_allocate_(&node, 2, (size_t)offsets[length], 1);
  for (int64_t i = 0; node.array != NULL && i < length; i++) {
    if (values[i] == NULL) {
      lagcut_node_set_null_(&node, i);
    } else {
      memcpy(text + offsets[i], values[i], (size_t)(offsets[i + 1] - offsets[i]));
    }
  }
  return node;
}

/* Starts a stream of `rows` rows and no columns. The caller owns it until a call consumes it. */
static inline void lagcut_stream_init(struct ArrowArrayStream *stream, int64_t rows) {
  struct LagcutNode_ *batch = (struct LagcutNode_ *)malloc(sizeof *batch);
  if (batch != NULL) *batch = lagcut_node_new_("", "+s", "", rows, 1);
  stream->get_schema = lagcut_stream_get_schema_;
  stream->get_next = lagcut_stream_get_next_;
  stream->get_last_error = lagcut_stream_get_last_error_;
  stream->release = lagcut_stream_release_;
  stream->private_data = batch;
}

/* Adds numbers. Borrows `values`. */
static inline void lagcut_stream_add_doubles(struct ArrowArrayStream *stream, const char *name,
                                             const double *values) {
  lagcut_stream_append_(stream,
                        lagcut_node_borrow_(name, "g", "", lagcut_stream_rows_(stream), values));
}

/* Adds a curve whose value in row i at lag j is values[i * width + j]. Borrows `values`. */
static inline void lagcut_stream_add_row_major(struct ArrowArrayStream *stream, const char *name,
                                               const double *values, int32_t width) {
  int64_t rows = lagcut_stream_rows_(stream);
  char digits[16];
  snprintf(digits, sizeof digits, "%ld", (long)width);
  struct LagcutNode_ list = lagcut_node_new_(name, "+w:", digits, rows, 1);
  lagcut_node_append_(&list, lagcut_node_borrow_("item", "g", "", rows * width, values));
  lagcut_stream_append_(stream, list);
}

/* Adds a curve whose value in row i at lag j is values[j * rows + i]. `names` is
 * NULL or names each lag. Borrows `values`. */
static inline void lagcut_stream_add_column_major(struct ArrowArrayStream *stream, const char *name,
                                                  const double *values, int32_t width,
                                                  const char *const *names) {
  int64_t rows = lagcut_stream_rows_(stream);
  struct LagcutNode_ curve = lagcut_node_new_(name, "+s", "", rows, 1);
  for (int32_t j = 0; j < width; j++) {
    lagcut_node_append_(&curve, lagcut_node_borrow_(names == NULL ? "" : names[j], "g", "", rows,
                                                    values == NULL ? NULL : values + j * rows));
  }
  lagcut_stream_append_(stream, curve);
}

/* Adds a curve whose value in row i at lag j is columns[j][i]. `names` is NULL
 * or names each lag. Borrows each column, but not the list of them. */
static inline void lagcut_stream_add_columns(struct ArrowArrayStream *stream, const char *name,
                                             const double *const *columns, int32_t width,
                                             const char *const *names) {
  int64_t rows = lagcut_stream_rows_(stream);
  struct LagcutNode_ curve = lagcut_node_new_(name, "+s", "", rows, 1);
  for (int32_t j = 0; j < width; j++) {
    lagcut_node_append_(&curve, lagcut_node_borrow_(names == NULL ? "" : names[j], "g", "", rows,
                                                    columns == NULL ? NULL : columns[j]));
  }
  lagcut_stream_append_(stream, curve);
}

/* Adds integers. Borrows `values`. */
static inline void lagcut_stream_add_int32(struct ArrowArrayStream *stream, const char *name,
                                           const int32_t *values) {
  lagcut_stream_append_(stream, lagcut_node_int32_(name, "i", lagcut_stream_rows_(stream), values));
}

/* Adds integers. Borrows `values`. */
static inline void lagcut_stream_add_int64(struct ArrowArrayStream *stream, const char *name,
                                           const int64_t *values) {
  lagcut_stream_append_(stream,
                        lagcut_node_int64_(name, "l", "", lagcut_stream_rows_(stream), values));
}

/* Adds booleans: 0, non-zero, or LAGCUT_MISSING_INT32. Copies `values`. */
static inline void lagcut_stream_add_booleans(struct ArrowArrayStream *stream, const char *name,
                                              const int32_t *values) {
  int64_t rows = lagcut_stream_rows_(stream);
  struct LagcutNode_ node = lagcut_node_new_(name, "b", "", rows, 2);
  uint8_t *bits =
      values == NULL ? NULL : (uint8_t *)lagcut_node_allocate_(&node, 1, (size_t)(rows + 7) / 8, 1);
  for (int64_t i = 0; bits != NULL && node.array != NULL && i < rows; i++) {
    if (values[i] == LAGCUT_MISSING_INT32) {
      lagcut_node_set_null_(&node, i);
    } else if (values[i] != 0) {
      bits[i / 8] |= (uint8_t)(1u << (i % 8));
    }
  }
  lagcut_stream_append_(stream, node);
}

/* Adds UTF-8 strings. Copies `values`. */
static inline void lagcut_stream_add_strings(struct ArrowArrayStream *stream, const char *name,
                                             const char *const *values) {
  lagcut_stream_append_(stream, lagcut_node_strings_(name, lagcut_stream_rows_(stream), values));
}

/* Adds categories: row i holds levels[codes[i] - first_code], so `first_code` is
 * 0 for C's indices and 1 for an R factor. Copies `codes` and `levels`. */
static inline void lagcut_stream_add_dictionary(struct ArrowArrayStream *stream, const char *name,
                                                const int32_t *codes, int32_t first_code,
                                                const char *const *levels, int32_t n_levels) {
  int64_t rows = lagcut_stream_rows_(stream);
  struct LagcutNode_ node = lagcut_node_int32_(name, "i", rows, codes);
  struct LagcutNode_ dictionary = lagcut_node_strings_("", n_levels, levels);
  uint32_t *indices =
      codes == NULL ? NULL : (uint32_t *)lagcut_node_allocate_(&node, 1, (size_t)rows, 4);
  for (int64_t i = 0; indices != NULL && i < rows; i++) {
    if (codes[i] != LAGCUT_MISSING_INT32) indices[i] = (uint32_t)codes[i] - (uint32_t)first_code;
  }
  if (node.array != NULL && dictionary.array != NULL) {
    node.schema->dictionary = dictionary.schema;
    node.array->dictionary = dictionary.array;
  } else {
    lagcut_node_drop_(&node);
    lagcut_node_drop_(&dictionary);
  }
  lagcut_stream_append_(stream, node);
}

/* Adds dates, as days since 1970-01-01. Borrows `days`. */
static inline void lagcut_stream_add_dates(struct ArrowArrayStream *stream, const char *name,
                                           const int32_t *days) {
  lagcut_stream_append_(stream, lagcut_node_int32_(name, "tdD", lagcut_stream_rows_(stream), days));
}

/* Adds timestamps, as microseconds since 1970-01-01 UTC. `zone` is an IANA name,
 * an offset such as "+01:00", or NULL for wall-clock time. Borrows `microseconds`. */
static inline void lagcut_stream_add_timestamps(struct ArrowArrayStream *stream, const char *name,
                                                const int64_t *microseconds, const char *zone) {
  lagcut_stream_append_(stream, lagcut_node_int64_(name, "tsu:", zone == NULL ? "" : zone,
                                                   lagcut_stream_rows_(stream), microseconds));
}

#ifdef __cplusplus
}
#endif

#endif /* LAGCUT_STREAM_H */
