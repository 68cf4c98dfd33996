/* How long does a truck's acceleration affect its emissions?
 *
 *   cc truck.c $(pkg-config --cflags --libs lagcut) -o truck && ./truck truck.csv
 *
 * The file has the column pm, then the acceleration at each lag, named in seconds. */
#include <lagcut.h>
#include <stdio.h>

enum { MAX_ROWS = 1000, MAX_LAGS = 200, NAME_SIZE = 32 };

static double pm[MAX_ROWS], acceleration[MAX_LAGS][MAX_ROWS];
static char names[MAX_LAGS][NAME_SIZE];

/* Returns the number of rows, or -1 unless the file is a table of numbers that fits. */
static int read_table(FILE *file, int *width) {
  char response[NAME_SIZE], rest;
  int rows = 0;
  if (fscanf(file, "%31[^,\r\n]", response) != 1) return -1;
  while (*width < MAX_LAGS && fscanf(file, ",%31[^,\r\n]", names[*width]) == 1) ++*width;
  for (; rows < MAX_ROWS && fscanf(file, "%lf", &pm[rows]) == 1; rows++) {
    for (int j = 0; j < *width; j++) {
      if (fscanf(file, ",%lf", &acceleration[j][rows]) != 1) return -1;
    }
  }
  return fscanf(file, " %c", &rest) == EOF ? rows : -1;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s truck.csv\n", argv[0]);
    return 2;
  }
  FILE *file = fopen(argv[1], "r");
  if (file == NULL) {
    perror(argv[1]);
    return 1;
  }
  int width = 0, rows = read_table(file, &width);
  fclose(file);
  if (rows < 0) {
    fprintf(stderr, "%s is not a table of numbers with at most %d rows and %d lags\n", argv[1],
            MAX_ROWS, MAX_LAGS);
    return 1;
  }

  /* One column a lag. The fit reads the lags from the columns' names. */
  struct ArrowArrayStream data;
  lagcut_stream_init(&data, rows);
  lagcut_stream_add_doubles(&data, "pm", pm);
  for (int j = 0; j < width; j++) lagcut_stream_add_doubles(&data, names[j], acceleration[j]);

  struct LagcutError error;
  struct LagcutBytes model;
  struct LagcutTable interval;
  int status = lagcut_fit(&data, "{\"y\": \"pm\"}", NULL, &model, &error);
  if (status == LAGCUT_OK) status = lagcut_table(&model, "interval", NULL, NULL, &interval, &error);
  lagcut_bytes_free(&model);
  if (status != LAGCUT_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }
  printf("cutoff %g s, 95%% interval %g to %g s\n", *lagcut_table_doubles(&interval, "cutoff"),
         *lagcut_table_doubles(&interval, "lower"), *lagcut_table_doubles(&interval, "upper"));
  lagcut_table_release(&interval);
  return 0;
}
