#include "tracked.h"

/* Each batch begins with rows that its offsets skip: the batch's own, its
 * columns', and the list child's. */
enum { BATCH_OFFSET = 2, COLUMN_OFFSET = 3, CHILD_OFFSET = 5 };

struct Wrapped {
  struct Tracked *tracked;
  struct ArrowSchema schema;
  struct ArrowArray array;
  double *values;
  size_t count;
};

static struct Tracked *visit(void *private_data) {
  struct Tracked *tracked = private_data;
  tracked->calls_from_other_threads += !pthread_equal(tracked->thread, pthread_self());
  return tracked;
}

/* A fit that reads a skipped or released value meets infinity, and fails. */
static void spoil(struct Wrapped *wrapped) {
  volatile double *values = wrapped->values;
  for (size_t i = 0; i < wrapped->count; i++) values[i] = INFINITY;
}

static void release_schema(struct ArrowSchema *schema) {
  struct Wrapped *wrapped = schema->private_data;
  visit(wrapped->tracked)->released_schemas++;
  wrapped->schema.release(&wrapped->schema);
  free(wrapped);
  schema->release = NULL;
}

static void release_array(struct ArrowArray *array) {
  struct Wrapped *wrapped = array->private_data;
  visit(wrapped->tracked)->released_arrays++;
  wrapped->array.release(&wrapped->array);
  spoil(wrapped);
  free(wrapped->values);
  free(wrapped);
  array->release = NULL;
}

static int get_schema(struct ArrowArrayStream *data, struct ArrowSchema *out) {
  struct Tracked *tracked = visit(data->private_data);
  if (tracked->failing_schema) return EIO;
  struct Wrapped *wrapped = calloc(1, sizeof *wrapped);
  struct ArrowArrayStream plain;
  open_sample(&plain, 0, 0);
  plain.get_schema(&plain, &wrapped->schema);
  plain.release(&plain);
  wrapped->tracked = tracked;
  *out = wrapped->schema;
  out->release = release_schema;
  out->private_data = wrapped;
  if (tracked->damage != NULL) tracked->damage(out, NULL);
  tracked->schemas++;
  return 0;
}

static void slice_sample(struct Wrapped *wrapped, int first, int rows) {
  const int skipped = BATCH_OFFSET + COLUMN_OFFSET, stored = skipped + rows;
  wrapped->count = (size_t)(stored + CHILD_OFFSET + stored * WIDTH);
  wrapped->values = malloc(wrapped->count * sizeof(double));
  spoil(wrapped);
  double *y = wrapped->values, *x = y + stored;
  memcpy(y + skipped, sample_y + first, (size_t)rows * sizeof *y);
  memcpy(x + CHILD_OFFSET + skipped * WIDTH, sample_x + first * WIDTH,
         (size_t)rows * WIDTH * sizeof *x);

  struct ArrowArrayStream plain;
  lagcut_stream_init(&plain, stored);
  lagcut_stream_add_doubles(&plain, "y", y);
  lagcut_stream_add_row_major(&plain, "x", x, WIDTH);
  plain.get_next(&plain, &wrapped->array);
  plain.release(&plain);

  wrapped->array.offset = BATCH_OFFSET;
  wrapped->array.length = rows;
  for (int j = 0; j < 2; j++) {
    wrapped->array.children[j]->offset = COLUMN_OFFSET;
    wrapped->array.children[j]->length = BATCH_OFFSET + rows;
  }
  wrapped->array.children[1]->children[0]->offset = CHILD_OFFSET;
}

static int get_next(struct ArrowArrayStream *data, struct ArrowArray *out) {
  struct Tracked *tracked = visit(data->private_data);
  int call = tracked->calls++, batch = tracked->empty_batches ? call / 2 : call;
  if (batch + 1 == tracked->failing_batch) return EIO;
  out->release = NULL;
  if (batch == tracked->batches) return 0;

  struct Wrapped *wrapped = calloc(1, sizeof *wrapped);
  wrapped->tracked = tracked;
  slice_sample(wrapped, batch % (ROWS / tracked->batch_rows) * tracked->batch_rows,
               tracked->empty_batches && call % 2 == 0 ? 0 : tracked->batch_rows);
  *out = wrapped->array;
  out->release = release_array;
  out->private_data = wrapped;
  if (tracked->damage != NULL) tracked->damage(NULL, out);
  int held = ++tracked->arrays - tracked->released_arrays;
  if (held > tracked->most_held) tracked->most_held = held;
  return 0;
}

static const char *get_last_error(struct ArrowArrayStream *data) {
  visit(data->private_data);
  return "the disk fell off";
}

static void release_stream(struct ArrowArrayStream *data) {
  visit(data->private_data)->released_streams++;
  data->release = NULL;
}

void open_tracked(struct ArrowArrayStream *data, struct Tracked *tracked) {
  tracked->thread = pthread_self();
  *data = (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, tracked};
}

int is_settled(const struct Tracked *tracked) {
  return tracked->released_streams == 1 && tracked->released_schemas == tracked->schemas &&
         tracked->released_arrays == tracked->arrays && tracked->calls_from_other_threads == 0;
}
