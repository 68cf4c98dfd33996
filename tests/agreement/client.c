/* Drives the C interface from the command line, as client.R drives the R package.
 *
 *   client fit DATA.csv OPTIONS MODEL      prints the cutoffs, intervals and slopes
 *   client predict DATA.csv OPTIONS MODEL  prints the predictions
 *   client timing OPTIONS MODEL            prints the timing table
 *   client simulate OPTIONS                prints the responses
 *   client example NAME                    prints the columns, text as sums of its bytes
 *
 * Each line of output is a name and its numbers. A failure prints "error" and the message. */
#include <lagcut.h>
#include <math.h>
#include <stdio.h>

enum { MAX_BYTES = 1 << 20, MAX_CELLS = 1 << 16 };

static struct LagcutError error;

static void check(int status) {
  if (status == LAGCUT_OK) return;
  printf("error %s\n", error.message);
  exit(0);
}

static void require(int condition, const char *what) {
  if (condition) return;
  fprintf(stderr, "client: expected %s\n", what);
  exit(2);
}

/* Reads a table without quotes, each of whose lines ends in a newline. A column is numeric
 * if each of its cells is a number or empty. */
static void read_csv(const char *path, struct ArrowArrayStream *data) {
  static char text[MAX_BYTES];
  static const char *cells[MAX_CELLS], *words[MAX_CELLS];
  static double numbers[MAX_CELLS];
  FILE *file = fopen(path, "rb");
  require(file != NULL, "a readable file");
  require(fread(text, 1, MAX_BYTES, file) < MAX_BYTES, "a smaller file");
  fclose(file);

  int count = 0, width = 0;
  for (char *cell = text; *cell != '\0'; count++) {
    require(count < MAX_CELLS, "fewer cells");
    cells[count] = cell;
    cell += strcspn(cell, ",\r\n");
    if (*cell != ',' && width == 0) width = count + 1;
    if (*cell == '\r') *cell++ = '\0';
    if (*cell != '\0') *cell++ = '\0';
  }
  require(width > 0 && count % width == 0, "rows of one length");

  int rows = count / width - 1;
  lagcut_stream_init(data, rows);
  for (int j = 0; j < width; j++) {
    double *column = numbers + j * rows;
    int numeric = 1;
    for (int i = 0; i < rows; i++) {
      char *end;
      words[i] = cells[(i + 1) * width + j];
      column[i] = strtod(words[i], &end);
      if (*words[i] == '\0') column[i] = NAN;
      if (*end != '\0') numeric = 0;
    }
    if (numeric) {
      lagcut_stream_add_doubles(data, cells[j], column);
    } else {
      lagcut_stream_add_strings(data, cells[j], words);
    }
  }
}

static void print_column(const struct LagcutTable *table, const char *name) {
  const double *values = lagcut_table_doubles(table, name);
  require(values != NULL, name);
  printf("%s", name);
  for (int64_t i = 0; i < table->array.length; i++) printf(" %.17g", values[i]);
  printf("\n");
}

static void print_values(const struct LagcutTable *table, int64_t j) {
  const struct ArrowSchema *field = table->schema.children[j];
  const void *values = table->array.children[j]->buffers[1];
  printf("%s", field->name);
  for (int64_t i = 0; i < table->array.length; i++) {
    double value = 0;
    if (strcmp(field->format, "g") == 0) value = ((const double *)values)[i];
    if (strcmp(field->format, "l") == 0) value = (double)((const int64_t *)values)[i];
    if (strcmp(field->format, "tdD") == 0) value = ((const int32_t *)values)[i];
    if (strcmp(field->format, "u") == 0) {
      int length;
      const char *text = lagcut_table_text(table, field->name, i, &length);
      while (length > 0) value += text[--length];
    }
    printf(" %.17g", value);
  }
  printf("\n");
}

int main(int argc, char **argv) {
  struct ArrowArrayStream data;
  struct LagcutBytes model = {NULL, 0};
  struct LagcutTable table;
  if (argc == 3 && strcmp(argv[1], "simulate") == 0) {
    check(lagcut_simulate(argv[2], NULL, &table, &error));
    print_column(&table, "y");
    print_column(&table, "signal");
  } else if (argc == 3 && strcmp(argv[1], "example") == 0) {
    check(lagcut_example(argv[2], &table, &error));
    for (int64_t j = 0; j < table.schema.n_children; j++) print_values(&table, j);
  } else if (argc == 4 && strcmp(argv[1], "timing") == 0) {
    check(lagcut_load(argv[3], &model, &error));
    check(lagcut_table(&model, "timing", argv[2], NULL, &table, &error));
    print_column(&table, "share");
    print_column(&table, "estimate");
    print_column(&table, "lower");
    print_column(&table, "upper");
  } else if (argc == 5 && strcmp(argv[1], "predict") == 0) {
    check(lagcut_load(argv[4], &model, &error));
    read_csv(argv[2], &data);
    check(lagcut_predict(&model, &data, argv[3], NULL, &table, &error));
    print_column(&table, "prediction");
  } else {
    require(argc == 5 && strcmp(argv[1], "fit") == 0, "fit, predict, timing, simulate or example");
    read_csv(argv[2], &data);
    check(lagcut_fit(&data, argv[3], NULL, &model, &error));
    check(lagcut_save(&model, argv[4], &error));
    check(lagcut_table(&model, "interval", NULL, NULL, &table, &error));
    print_column(&table, "cutoff");
    print_column(&table, "lower");
    print_column(&table, "upper");
    lagcut_table_release(&table);
    check(lagcut_table(&model, "slope", "{\"kind\": \"none\"}", NULL, &table, &error));
    print_column(&table, "slope");
  }
  lagcut_table_release(&table);
  lagcut_bytes_free(&model);
  return 0;
}
