/* Wraps R's vectors as an Arrow stream. Doubles are borrowed, never copied. */
#include <math.h>

#include "shim.h"

/* NULL for no strings, and a NULL entry for NA, or `missing` where that is given. */
static const char **utf8_strings(SEXP strings, R_xlen_t count, const char *missing) {
  if (TYPEOF(strings) != STRSXP || XLENGTH(strings) != count) return NULL;
  const char **texts = (const char **)R_alloc((size_t)count + 1, sizeof *texts);
  for (R_xlen_t i = 0; i < count; i++) {
    SEXP string = STRING_ELT(strings, i);
    texts[i] = string == NA_STRING ? missing : Rf_translateCharUTF8(string);
  }
  return texts;
}

/* A curve is a list of two: a matrix or a list of columns, and their names or NULL. */
static void add_curve(struct ArrowArrayStream *stream, const char *name, SEXP curve, R_xlen_t rows) {
  SEXP values = VECTOR_ELT(curve, 0);
  bool is_list = TYPEOF(values) == VECSXP;
  int width = is_list ? Rf_length(values) : Rf_ncols(values);
  const char **names = utf8_strings(VECTOR_ELT(curve, 1), width, "");
  if (!is_list) {
    if (TYPEOF(values) != REALSXP) Rf_error("%s is not a matrix of doubles", name);
    lagcut_stream_add_column_major(stream, name, REAL_RO(values), width, names);
    return;
  }
  const double **columns = (const double **)R_alloc((size_t)width + 1, sizeof *columns);
  for (int j = 0; j < width; j++) {
    SEXP column = VECTOR_ELT(values, j);
    if (TYPEOF(column) != REALSXP || XLENGTH(column) != rows) {
      Rf_error("column %d of %s does not hold one number a row", j + 1, name);
    }
    columns[j] = REAL_RO(column);
  }
  lagcut_stream_add_columns(stream, name, columns, width, names);
}

static void add_factor(struct ArrowArrayStream *stream, const char *name, SEXP factor) {
  SEXP levels = Rf_getAttrib(factor, R_LevelsSymbol);
  int count = Rf_length(levels);
  lagcut_stream_add_dictionary(stream, name, INTEGER_RO(factor), 1, utf8_strings(levels, count, "NA"),
                               count);
}

static void add_dates(struct ArrowArrayStream *stream, const char *name, SEXP dates) {
  const double *values = REAL_RO(dates);
  int32_t *days = (int32_t *)R_alloc((size_t)XLENGTH(dates) + 1, sizeof *days);
  for (R_xlen_t i = 0; i < XLENGTH(dates); i++) {
    days[i] = fabs(values[i]) < INT32_MAX ? (int32_t)floor(values[i]) : LAGCUT_MISSING_INT32;
  }
  lagcut_stream_add_dates(stream, name, days);
}

static void add_timestamps(struct ArrowArrayStream *stream, const char *name, SEXP times) {
  const double *seconds = REAL_RO(times);
  int64_t *ticks = (int64_t *)R_alloc((size_t)XLENGTH(times) + 1, sizeof *ticks);
  for (R_xlen_t i = 0; i < XLENGTH(times); i++) {
    ticks[i] = fabs(seconds[i]) < 9e12 ? llround(1e6 * seconds[i]) : LAGCUT_MISSING_INT64;
  }
  const char **zone = utf8_strings(Rf_getAttrib(times, Rf_install("tzone")), 1, NULL);
  lagcut_stream_add_timestamps(stream, name, ticks, zone == NULL ? NULL : zone[0]);
}

static R_xlen_t count_rows(SEXP column) {
  if (TYPEOF(column) != VECSXP) return Rf_xlength(column);
  if (XLENGTH(column) != 2) Rf_error("a curve must be a list of its values and its names");
  SEXP values = VECTOR_ELT(column, 0);
  if (TYPEOF(values) != VECSXP) return Rf_nrows(values);
  return XLENGTH(values) == 0 ? 0 : Rf_xlength(VECTOR_ELT(values, 0));
}

static void add_column(struct ArrowArrayStream *stream, const char *name, SEXP column, R_xlen_t rows) {
  if (count_rows(column) != rows) Rf_error("%s does not have one value a row", name);
  switch (TYPEOF(column)) {
  case REALSXP:
    if (Rf_inherits(column, "Date")) {
      add_dates(stream, name, column);
    } else if (Rf_inherits(column, "POSIXct")) {
      add_timestamps(stream, name, column);
    } else if (Rf_inherits(column, "integer64")) { /* whose NA is LAGCUT_MISSING_INT64 */
      lagcut_stream_add_int64(stream, name, (const int64_t *)(const void *)REAL_RO(column));
    } else {
      lagcut_stream_add_doubles(stream, name, REAL_RO(column));
    }
    break;
  case INTSXP:
    if (Rf_isFactor(column)) {
      add_factor(stream, name, column);
    } else {
      lagcut_stream_add_int32(stream, name, INTEGER_RO(column));
    }
    break;
  case LGLSXP:
    lagcut_stream_add_booleans(stream, name, LOGICAL_RO(column));
    break;
  case STRSXP:
    lagcut_stream_add_strings(stream, name, utf8_strings(column, rows, NULL));
    break;
  case VECSXP:
    add_curve(stream, name, column, rows);
    break;
  default:
    Rf_error("%s cannot be of type %s", name, Rf_type2char(TYPEOF(column)));
  }
}

void stream_from_columns(SEXP columns, struct ArrowArrayStream *stream) {
  R_xlen_t count = XLENGTH(columns);
  R_xlen_t rows = count == 0 ? 0 : count_rows(VECTOR_ELT(columns, 0));
  const char **names = utf8_strings(Rf_getAttrib(columns, R_NamesSymbol), count, "");
  lagcut_stream_init(stream, rows);
  for (R_xlen_t j = 0; j < count; j++) {
    add_column(stream, names == NULL ? "" : names[j], VECTOR_ELT(columns, j), rows);
  }
}
