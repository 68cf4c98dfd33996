/* Simulates curves whose effect ends at lag 0.5, and recovers that cutoff. */
#include <lagcut.h>
#include <stdio.h>

enum { POINTS = 101 };

int main(void) {
  struct LagcutError error;
  struct LagcutTable simulated;
  if (lagcut_simulate("{\"scenario\": 2, \"n\": 100, \"seed\": 1}", NULL, &simulated, &error)) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }

  /* The curves come as one column a lag. The fit reads the lags from the columns' names. */
  const double *columns[POINTS];
  const char *lags[POINTS];
  for (int64_t j = 0; j < simulated.schema.n_children; j++) {
    if (strcmp(simulated.schema.children[j]->name, "x") != 0) continue;
    for (int k = 0; k < POINTS; k++) {
      columns[k] = simulated.array.children[j]->children[k]->buffers[1];
      lags[k] = simulated.schema.children[j]->children[k]->name;
    }
  }
  struct ArrowArrayStream data;
  lagcut_stream_init(&data, simulated.array.length);
  lagcut_stream_add_doubles(&data, "y", lagcut_table_doubles(&simulated, "y"));
  lagcut_stream_add_columns(&data, "x", columns, POINTS, lags);

  struct LagcutBytes model, summary = {NULL, 0};
  int status = lagcut_fit(&data, NULL, NULL, &model, &error);
  if (status == LAGCUT_OK) status = lagcut_summary(&model, NULL, &summary, &error);
  if (status == LAGCUT_OK) {
    puts((const char *)summary.data);
  } else {
    fprintf(stderr, "%s\n", error.message);
  }

  lagcut_bytes_free(&summary);
  lagcut_bytes_free(&model);
  lagcut_table_release(&simulated);
  return status;
}
