/* A producer that cuts the sample into sliced batches and counts what happens to them. */
#ifndef TRACKED_H
#define TRACKED_H

#include "sample.h"

struct Tracked {
  /* Set by the test. */
  int batch_rows;     /* must divide ROWS */
  int batches;        /* the sample repeats as needed; negative for no end */
  int empty_batches;  /* whether a batch without rows comes before each other one */
  int failing_batch;  /* get_next fails in place of this batch, counted from 1 */
  int failing_schema; /* whether get_schema fails */
  void (*damage)(struct ArrowSchema *, struct ArrowArray *); /* is given one of the two */

  /* Counted by the producer. */
  int calls, schemas, arrays, released_schemas, released_arrays, released_streams;
  int most_held, calls_from_other_threads;
  pthread_t thread;
};

void open_tracked(struct ArrowArrayStream *data, struct Tracked *tracked);

/* Whether the stream and all that it made were released once, and only its own thread called. */
int is_settled(const struct Tracked *tracked);

#endif
