/* Private to lagcut_stream.h and the library: Arrow schemas and arrays that own
 * their descendants. Names that end in an underscore may change. */
#ifndef LAGCUT_NODE_H
#define LAGCUT_NODE_H

#include <stdlib.h>
#include <string.h>

#include "lagcut_arrow.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A field and its values. Both are NULL where memory ran out. */
struct LagcutNode_ {
  struct ArrowSchema *schema;
  struct ArrowArray *array;
};

/* The private data of an array: its buffers, and those of them that it frees. */
struct LagcutBuffers_ {
  const void *buffers[3];
  void *owned[3];
};

/* Releases and frees a descendant, which may be NULL or have been moved. */
static inline void lagcut_schema_drop_(struct ArrowSchema *schema) {
  if (schema != NULL && schema->release != NULL) schema->release(schema);
  free(schema);
}

static inline void lagcut_array_drop_(struct ArrowArray *array) {
  if (array != NULL && array->release != NULL) array->release(array);
  free(array);
}

static inline void lagcut_schema_release_(struct ArrowSchema *schema) {
  for (int64_t j = 0; j < schema->n_children; j++) lagcut_schema_drop_(schema->children[j]);
  lagcut_schema_drop_(schema->dictionary);
  free(schema->children);
  free(schema->private_data);
  schema->release = NULL;
}

static inline void lagcut_array_release_(struct ArrowArray *array) {
  struct LagcutBuffers_ *buffers = (struct LagcutBuffers_ *)array->private_data;
  for (int64_t j = 0; j < array->n_children; j++) lagcut_array_drop_(array->children[j]);
  lagcut_array_drop_(array->dictionary);
  for (int k = 0; k < 3; k++) free(buffers->owned[k]);
  free(array->children);
  free(buffers);
  array->release = NULL;
}

/* A schema with its own copy of the strings, or NULL. Its format is `format`
 * followed by `parameter`. */
static inline struct ArrowSchema *lagcut_schema_new_(const char *name, const char *format,
                                                     const char *parameter) {
  size_t name_size = strlen(name) + 1, format_size = strlen(format);
  size_t parameter_size = strlen(parameter) + 1;
  struct ArrowSchema *schema = (struct ArrowSchema *)calloc(1, sizeof *schema);
  char *text = (char *)malloc(name_size + format_size + parameter_size);
  if (schema == NULL || text == NULL) {
    free(schema);
    free(text);
    return NULL;
  }
  memcpy(text, name, name_size);
  memcpy(text + name_size, format, format_size);
  memcpy(text + name_size + format_size, parameter, parameter_size);
  schema->name = text;
  schema->format = text + name_size;
  schema->flags = ARROW_FLAG_NULLABLE;
  schema->release = lagcut_schema_release_;
  schema->private_data = text;
  return schema;
}

/* A deep copy, or NULL. */
static inline struct ArrowSchema *lagcut_schema_copy_(const struct ArrowSchema *source) {
  struct ArrowSchema *copy = lagcut_schema_new_(source->name, source->format, "");
  int whole = copy != NULL;
  if (whole && source->n_children > 0) {
    copy->children = (struct ArrowSchema **)calloc((size_t)source->n_children, sizeof(void *));
    whole = copy->children != NULL;
  }
  for (int64_t j = 0; whole && j < source->n_children; j++) {
    copy->children[copy->n_children++] = lagcut_schema_copy_(source->children[j]);
    whole = copy->children[j] != NULL;
  }
  if (whole && source->dictionary != NULL) {
    copy->dictionary = lagcut_schema_copy_(source->dictionary);
    whole = copy->dictionary != NULL;
  }
  if (whole) return copy;
  lagcut_schema_drop_(copy);
  return NULL;
}

static inline void lagcut_node_drop_(struct LagcutNode_ *node) {
  lagcut_schema_drop_(node->schema);
  lagcut_array_drop_(node->array);
  node->schema = NULL;
  node->array = NULL;
}

/* A node of `length` values whose buffers are all NULL. */
static inline struct LagcutNode_ lagcut_node_new_(const char *name, const char *format,
                                                  const char *parameter, int64_t length,
                                                  int64_t n_buffers) {
  struct LagcutNode_ node;
  struct LagcutBuffers_ *buffers = (struct LagcutBuffers_ *)calloc(1, sizeof *buffers);
  node.schema = lagcut_schema_new_(name == NULL ? "" : name, format, parameter);
  node.array = (struct ArrowArray *)calloc(1, sizeof *node.array);
  if (buffers == NULL || node.schema == NULL || node.array == NULL) {
    free(buffers);
    lagcut_node_drop_(&node);
    return node;
  }
  node.array->length = length;
  node.array->n_buffers = n_buffers;
  node.array->buffers = buffers->buffers;
  node.array->release = lagcut_array_release_;
  node.array->private_data = buffers;
  return node;
}

/* Gives a node a zeroed buffer of its own. On failure it drops the node and returns NULL. */
static inline void *lagcut_node_allocate_(struct LagcutNode_ *node, int index, size_t count,
                                          size_t size) {
  if (node->array == NULL) return NULL;
  void *buffer = calloc(count == 0 ? 1 : count, size);
  ((struct LagcutBuffers_ *)node->array->private_data)->owned[index] = buffer;
  node->array->buffers[index] = buffer;
  if (buffer == NULL) lagcut_node_drop_(node);
  return buffer;
}

/* Makes `child` the last child of `parent`. On failure it drops both. */
static inline void lagcut_node_append_(struct LagcutNode_ *parent, struct LagcutNode_ child) {
  int whole = parent->array != NULL && child.array != NULL;
  size_t count = whole ? (size_t)parent->array->n_children : 0;
  if (whole && (count & (count - 1)) == 0) { /* full at each power of two */
    size_t size = (count == 0 ? 1 : 2 * count) * sizeof(void *);
    void *schemas = realloc(parent->schema->children, size);
    void *arrays = realloc(parent->array->children, size);
    if (schemas != NULL) parent->schema->children = (struct ArrowSchema **)schemas;
    if (arrays != NULL) parent->array->children = (struct ArrowArray **)arrays;
    whole = schemas != NULL && arrays != NULL;
  }
  if (!whole) {
    lagcut_node_drop_(parent);
    lagcut_node_drop_(&child);
    return;
  }
  parent->schema->children[parent->schema->n_children++] = child.schema;
  parent->array->children[parent->array->n_children++] = child.array;
}

/* Marks one value as null. On failure it drops the node. */
static inline void lagcut_node_set_null_(struct LagcutNode_ *node, int64_t row) {
  if (node->array == NULL) return;
  uint8_t *valid = (uint8_t *)((struct LagcutBuffers_ *)node->array->private_data)->owned[0];
  if (valid == NULL) {
    size_t size = (size_t)(node->array->length + 7) / 8;
    valid = (uint8_t *)lagcut_node_allocate_(node, 0, size, 1);
    if (valid == NULL) return;
    memset(valid, 0xff, size);
  }
  valid[row / 8] &= (uint8_t) ~(1u << (row % 8));
  node->array->null_count++;
}

#ifdef __cplusplus
}
#endif

#endif /* LAGCUT_NODE_H */
