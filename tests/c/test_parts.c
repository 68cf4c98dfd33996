/* The loop of passes over numbered parts. */
#include "sample.h"

#include <stdio.h>

enum { SITES = 4, DAYS = 150, PANEL = SITES * DAYS, PARTS = 4, MAX_LAG = 15 };

#define REQUEST                                                                      \
  "{\"max_lag\": 15, \"time\": \"day\", \"group\": \"site\", \"absorb\": \"site\", " \
  "\"trend\": 4"

static double x[PANEL], y[PANEL], day[PANEL], site[PANEL];

/* The second part is empty, and the third shorter than a window. */
static const int cuts[PARTS + 1] = {0, 200, 200, 207, PANEL};

static void draw_panel(void) {
  uint64_t state = 2;
  for (int i = 0; i < PANEL; i++) {
    site[i] = i / DAYS;
    day[i] = i % DAYS;
    x[i] = noise(&state);
    y[i] = site[i] + sin(day[i] / 40) + 0.5 * noise(&state);
    for (int lag = 0; lag < CUTOFF && lag <= i % DAYS; lag++) y[i] += true_slope(lag) * x[i - lag];
  }
}

static void open_panel(struct ArrowArrayStream *data, int from, int to) {
  lagcut_stream_init(data, to - from);
  lagcut_stream_add_doubles(data, "x", x + from);
  lagcut_stream_add_doubles(data, "y", y + from);
  lagcut_stream_add_doubles(data, "day", day + from);
  lagcut_stream_add_doubles(data, "site", site + from);
}

/* The first number of a name in the table "model", or NaN. */
static double model_number(const struct LagcutBytes *model, const char *wanted) {
  struct LagcutTable table;
  double value = NAN;
  lagcut_table(model, "model", NULL, NULL, &table, NULL);
  for (int64_t row = table.array.length - 1; row >= 0; row--) {
    int length;
    const char *name = lagcut_table_text(&table, "name", row, &length);
    if ((size_t)length == strlen(wanted) && memcmp(name, wanted, (size_t)length) == 0)
      value = lagcut_table_doubles(&table, "number")[row];
  }
  lagcut_table_release(&table);
  return value;
}

TEST(passes_over_parts_give_the_fit_of_all_rows) {
  struct ArrowArrayStream data;
  struct LagcutBytes model = {0}, whole;
  draw_panel();
  do {
    struct LagcutBytes own[PARTS];
    for (int i = 0; i < PARTS; i++) {
      char request[sizeof REQUEST + 32];
      snprintf(request, sizeof request, REQUEST ", \"part\": %d}", i + 1);
      open_panel(&data, cuts[i], cuts[i + 1]);
      CHECK_OK(lagcut_moments(&data, request, model.data ? &model : NULL, NULL, &own[i], &error));
    }
    for (int i = PARTS - 1; i > 0; i--) {
      struct LagcutBytes earlier = own[i - 1];
      CHECK_OK(lagcut_moments_add(&own[i], &earlier, &own[i - 1], &error));
      lagcut_bytes_free(&earlier);
      lagcut_bytes_free(&own[i]);
    }
    lagcut_bytes_free(&model);
    CHECK_OK(lagcut_moments_fit(&own[0], NULL, NULL, &model, &error));
    lagcut_bytes_free(&own[0]);
  } while (model_number(&model, "pending") == 1);

  open_panel(&data, 0, PANEL);
  CHECK_OK(lagcut_fit(&data, REQUEST "}", NULL, &whole, &error));
  CHECK(model_number(&model, "nobs") == SITES * (DAYS - MAX_LAG));
  CHECK(fabs(model_number(&model, "sigma") - model_number(&whole, "sigma")) < 1e-6);
  for (int lag = 0; lag <= MAX_LAG; lag++) {
    const char *none = "{\"kind\": \"none\"}";
    double got = table_number(&model, "slope", none, "slope", lag);
    CHECK(fabs(got - table_number(&whole, "slope", none, "slope", lag)) < 1e-6);
  }
  lagcut_bytes_free(&model);
  lagcut_bytes_free(&whole);
}
