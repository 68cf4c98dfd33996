/* Writes options as JSON. A named list is an object, a vector of one value is that
 * value, and any other vector or list is an array. */
#include <math.h>

#include "shim.h"

struct Text {
  char *data;
  size_t size, capacity;
};

static void append_bytes(struct Text *text, const char *bytes, size_t size) {
  if (text->size + size >= text->capacity) {
    text->capacity = 2 * (text->size + size) + 256;
    char *larger = R_alloc(text->capacity, 1);
    if (text->size > 0) memcpy(larger, text->data, text->size);
    text->data = larger;
  }
  memcpy(text->data + text->size, bytes, size);
  text->size += size;
  text->data[text->size] = '\0';
}

static void append(struct Text *text, const char *word) { append_bytes(text, word, strlen(word)); }

static void append_string(struct Text *text, SEXP string) {
  append(text, "\"");
  for (const char *c = Rf_translateCharUTF8(string); *c != '\0'; c++) {
    if (*c == '"' || *c == '\\' || (unsigned char)*c < 0x20) {
      char escape[8];
      snprintf(escape, sizeof escape, "\\u%04x", (unsigned char)*c);
      append(text, escape);
    } else {
      append_bytes(text, c, 1);
    }
  }
  append(text, "\"");
}

static void append_number(struct Text *text, double number) {
  if (isnan(number)) {
    append(text, "\"NaN\"");
  } else if (isinf(number)) {
    append(text, number > 0 ? "\"Infinity\"" : "\"-Infinity\"");
  } else {
    /* The engine quotes a bad value as it was written, so 0.1 should read 0.1. */
    char digits[32];
    snprintf(digits, sizeof digits, "%.15g", number);
    if (strtod(digits, NULL) != number) snprintf(digits, sizeof digits, "%.17g", number);
    char *comma = strchr(digits, ','); /* LC_NUMERIC */
    if (comma != NULL) *comma = '.';
    append(text, digits);
  }
}

static void append_value(struct Text *text, SEXP value);

/* NA is never null, which the engine would take for the default. */
static void append_element(struct Text *text, SEXP vector, R_xlen_t i) {
  switch (TYPEOF(vector)) {
  case LGLSXP: {
    int flag = LOGICAL_ELT(vector, i);
    append(text, flag == NA_LOGICAL ? "\"NaN\"" : flag ? "true" : "false");
    break;
  }
  case INTSXP:
    append_number(text, INTEGER_ELT(vector, i) == NA_INTEGER ? NA_REAL : INTEGER_ELT(vector, i));
    break;
  case REALSXP:
    append_number(text, REAL_ELT(vector, i));
    break;
  case STRSXP:
    append_string(text, STRING_ELT(vector, i));
    break;
  case VECSXP:
    append_value(text, VECTOR_ELT(vector, i));
    break;
  default:
    Rf_error("an option cannot be of type %s", Rf_type2char(TYPEOF(vector)));
  }
}

static void append_value(struct Text *text, SEXP value) {
  R_CheckStack();
  if (Rf_isNull(value)) {
    append(text, "null");
    return;
  }
  R_xlen_t length = Rf_xlength(value);
  if (length == 1 && TYPEOF(value) != VECSXP) {
    append_element(text, value, 0);
    return;
  }
  SEXP keys = PROTECT(TYPEOF(value) == VECSXP ? Rf_getAttrib(value, R_NamesSymbol) : R_NilValue);
  append(text, Rf_isNull(keys) ? "[" : "{");
  for (R_xlen_t i = 0; i < length; i++) {
    if (i > 0) append(text, ",");
    if (!Rf_isNull(keys)) {
      append_string(text, STRING_ELT(keys, i));
      append(text, ":");
    }
    append_element(text, value, i);
  }
  append(text, Rf_isNull(keys) ? "]" : "}");
  UNPROTECT(1);
}

const char *json_from_list(SEXP list) {
  if (Rf_xlength(list) == 0) return "{}";
  struct Text text = {0};
  append_value(&text, list);
  return text.data;
}
