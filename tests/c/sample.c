#include "sample.h"

double sample_x[ROWS * WIDTH], sample_y[ROWS];

double true_slope(int lag) { return lag < CUTOFF ? 1 - (double)lag / CUTOFF : 0; }

double noise(uint64_t *state) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return (double)(*state >> 11) * 0x1p-52 - 1;
}

__attribute__((constructor)) static void draw_sample(void) {
  uint64_t state = 1;
  for (int i = 0; i < ROWS; i++) {
    sample_y[i] = 3 + 0.2 * noise(&state);
    for (int j = 0; j < WIDTH; j++) {
      double trapezoid = j == 0 ? 0.5 : 1;
      sample_x[i * WIDTH + j] = noise(&state);
      sample_y[i] += trapezoid * true_slope(j) * sample_x[i * WIDTH + j];
    }
  }
}

void open_sample(struct ArrowArrayStream *data, int first, int rows) {
  lagcut_stream_init(data, rows);
  lagcut_stream_add_doubles(data, "y", sample_y + first);
  lagcut_stream_add_row_major(data, "x", sample_x + first * WIDTH, WIDTH);
}

int fit_sample(const char *options, struct LagcutBytes *model, struct LagcutError *failure) {
  struct ArrowArrayStream data;
  open_sample(&data, 0, ROWS);
  return lagcut_fit(&data, options, NULL, model, failure);
}

double table_number(const struct LagcutBytes *model, const char *table, const char *options,
                    const char *column, int64_t row) {
  struct LagcutTable out;
  lagcut_table(model, table, options, NULL, &out, NULL);
  const double *values = lagcut_table_doubles(&out, column);
  double value = values != NULL && row < out.array.length ? values[row] : NAN;
  lagcut_table_release(&out);
  return value;
}

int is_sample_fit(struct LagcutBytes *model) {
  struct LagcutBytes plain;
  struct LagcutTable got, want;
  fit_sample(NULL, &plain, NULL);
  lagcut_table(model, "slope", NULL, NULL, &got, NULL);
  lagcut_table(&plain, "slope", NULL, NULL, &want, NULL);
  const double *a = lagcut_table_doubles(&got, "slope"), *b = lagcut_table_doubles(&want, "slope");
  int same = a != NULL && b != NULL && got.array.length == WIDTH;
  for (int j = 0; same && j < WIDTH; j++) same = fabs(a[j] - b[j]) < 1e-6;
  lagcut_table_release(&got);
  lagcut_table_release(&want);
  lagcut_bytes_free(&plain);
  lagcut_bytes_free(model);
  return same;
}
