/* Copies the engine's bytes and tables into R objects. NaN becomes NA. */
#include <math.h>

#include "shim.h"

SEXP raw_from_bytes(const struct LagcutBytes *bytes) {
  SEXP raw = Rf_allocVector(RAWSXP, (R_xlen_t)bytes->size);
  if (bytes->size > 0) memcpy(RAW(raw), bytes->data, bytes->size);
  return raw;
}

SEXP text_from_bytes(const struct LagcutBytes *bytes) {
  return Rf_ScalarString(Rf_mkCharLenCE((const char *)bytes->data, (int)bytes->size, CE_UTF8));
}

static double nan_to_na(double value) { return isnan(value) ? NA_REAL : value; }

static void copy_doubles(const struct ArrowArray *column, double *target) {
  const double *values = column->buffers[1];
  for (int64_t i = 0; i < column->length; i++) target[i] = nan_to_na(values[i]);
}

static int text_size(const struct ArrowArray *column, int64_t row) {
  const int32_t *offsets = column->buffers[1];
  return offsets[row + 1] - offsets[row];
}

static const char *text_start(const struct ArrowArray *column, int64_t row) {
  if (text_size(column, row) == 0) return "";
  return (const char *)column->buffers[2] + ((const int32_t *)column->buffers[1])[row];
}

static SEXP text_at(const struct ArrowArray *column, int64_t row) {
  const char *start = text_start(column, row);
  /* R's strings end at a NUL, which a model from another language may hold. */
  const char *nul = memchr(start, '\0', (size_t)text_size(column, row));
  return Rf_mkCharLenCE(start, nul == NULL ? text_size(column, row) : (int)(nul - start), CE_UTF8);
}

static SEXP field_names(const struct ArrowSchema *schema) {
  SEXP names = PROTECT(Rf_allocVector(STRSXP, schema->n_children));
  for (int64_t j = 0; j < schema->n_children; j++) {
    const char *name = schema->children[j]->name;
    SET_STRING_ELT(names, j, Rf_mkCharCE(name == NULL ? "" : name, CE_UTF8));
  }
  UNPROTECT(1);
  return names;
}

static SEXP matrix_from_struct(const struct ArrowSchema *schema, const struct ArrowArray *array) {
  SEXP matrix = PROTECT(Rf_allocMatrix(REALSXP, (int)array->length, (int)array->n_children));
  for (int64_t j = 0; j < array->n_children; j++) {
    copy_doubles(array->children[j], REAL(matrix) + j * array->length);
    R_CheckUserInterrupt();
  }
  SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(dimnames, 1, field_names(schema));
  Rf_setAttrib(matrix, R_DimNamesSymbol, dimnames);
  UNPROTECT(2);
  return matrix;
}

static SEXP dates_from_column(const struct ArrowArray *array) {
  SEXP dates = PROTECT(Rf_allocVector(REALSXP, array->length));
  const int32_t *days = array->buffers[1];
  for (int64_t i = 0; i < array->length; i++) REAL(dates)[i] = days[i];
  Rf_setAttrib(dates, R_ClassSymbol, PROTECT(Rf_mkString("Date")));
  UNPROTECT(2);
  return dates;
}

static SEXP vector_from_column(const struct ArrowSchema *schema, const struct ArrowArray *array) {
  if (strcmp(schema->format, "+s") == 0) return matrix_from_struct(schema, array);
  if (strcmp(schema->format, "tdD") == 0) return dates_from_column(array);
  char format = schema->format[0];
  SEXPTYPE type = format == 'u' ? STRSXP : format == 'b' ? LGLSXP : REALSXP;
  SEXP vector = PROTECT(Rf_allocVector(type, array->length));
  const uint8_t *bits = array->buffers[1];
  const int64_t *integers = array->buffers[1];
  switch (format) {
  case 'g':
    copy_doubles(array, REAL(vector));
    break;
  case 'l':
    for (int64_t i = 0; i < array->length; i++) REAL(vector)[i] = (double)integers[i];
    break;
  case 'b':
    for (int64_t i = 0; i < array->length; i++) LOGICAL(vector)[i] = bits[i / 8] >> (i % 8) & 1;
    break;
  case 'u':
    for (int64_t i = 0; i < array->length; i++) SET_STRING_ELT(vector, i, text_at(array, i));
    break;
  default:
    Rf_error("the engine returned a column of the unknown Arrow format %s", schema->format);
  }
  UNPROTECT(1);
  return vector;
}

SEXP list_from_table(const struct LagcutTable *table) {
  SEXP list = PROTECT(Rf_allocVector(VECSXP, table->schema.n_children));
  for (int64_t j = 0; j < table->schema.n_children; j++) {
    SET_VECTOR_ELT(list, j, vector_from_column(table->schema.children[j], table->array.children[j]));
  }
  Rf_setAttrib(list, R_NamesSymbol, PROTECT(field_names(&table->schema)));
  UNPROTECT(2);
  return list;
}

/* The `model` table is split here because split() would take longer than the rest
 * of R's share of a small fit. */

struct Fields {
  const struct ArrowArray *keys[2]; /* the curve, then the name */
  const struct ArrowArray *text;
  const double *number;
};

static SEXP values_of_rows(const struct Fields *fields, const int *rows, int count) {
  bool is_text = false;
  for (int i = 0; i < count; i++) is_text = is_text || text_size(fields->text, rows[i]) > 0;
  SEXP values = PROTECT(Rf_allocVector(is_text ? STRSXP : REALSXP, count));
  for (int i = 0; i < count; i++) {
    if (is_text) {
      SET_STRING_ELT(values, i, text_at(fields->text, rows[i]));
    } else {
      REAL(values)[i] = nan_to_na(fields->number[rows[i]]);
    }
  }
  UNPROTECT(1);
  return values;
}

static bool same_text(const struct ArrowArray *column, int a, int b) {
  int size = text_size(column, a);
  return size == text_size(column, b) &&
         memcmp(text_start(column, a), text_start(column, b), (size_t)size) == 0;
}

/* Groups `rows`, which it overwrites, by the keys from `depth` on, in order of appearance. */
static SEXP split_rows(const struct Fields *fields, int depth, int *rows, int count) {
  if (depth == 2) return values_of_rows(fields, rows, count);
  const struct ArrowArray *key = fields->keys[depth];
  int *members = (int *)R_alloc((size_t)count + 1, sizeof *members);
  SEXP groups = PROTECT(Rf_allocVector(VECSXP, count));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
  int found = 0;
  while (count > 0) {
    int first = rows[0], taken = 0, left = 0;
    for (int i = 0; i < count; i++) {
      if (same_text(key, first, rows[i])) {
        members[taken++] = rows[i];
      } else {
        rows[left++] = rows[i];
      }
    }
    SET_STRING_ELT(names, found, text_at(key, first));
    SET_VECTOR_ELT(groups, found++, split_rows(fields, depth + 1, members, taken));
    count = left;
  }
  groups = PROTECT(Rf_lengthgets(groups, found));
  Rf_setAttrib(groups, R_NamesSymbol, PROTECT(Rf_lengthgets(names, found)));
  UNPROTECT(4);
  return groups;
}

SEXP fields_from_table(const struct LagcutTable *table) {
  struct Fields fields = {
      .keys = {lagcut_table_column(table, "curve", "u"), lagcut_table_column(table, "name", "u")},
      .text = lagcut_table_column(table, "text", "u"),
      .number = lagcut_table_doubles(table, "number"),
  };
  if (!fields.keys[0] || !fields.keys[1] || !fields.text || !fields.number) {
    Rf_error("the engine's model table lacks a column");
  }
  int count = (int)table->array.length;
  int *rows = (int *)R_alloc((size_t)count + 1, sizeof *rows);
  for (int i = 0; i < count; i++) rows[i] = i;
  return split_rows(&fields, 0, rows, count);
}
