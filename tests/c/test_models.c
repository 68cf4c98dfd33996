/* Each kind of model through the C interface, against the truth that made its data. */
#include "sample.h"

static void check_recovers_truth(const struct LagcutBytes *model, const char *options) {
  CHECK(table_number(model, "interval", options, "lower", 0) <= CUTOFF + 1);
  CHECK(table_number(model, "interval", options, "upper", 0) >= CUTOFF - 1);
  CHECK(fabs(table_number(model, "interval", options, "cutoff", 0) - CUTOFF) <= 4);
  for (int j = 0; j < WIDTH; j++) {
    CHECK(fabs(table_number(model, "slope", options, "slope", j) - true_slope(j)) < 0.1);
  }
}

TEST(a_default_fit_recovers_the_slope_and_predicts) {
  struct LagcutBytes model, summary;
  struct ArrowArrayStream data;
  struct LagcutTable out;
  CHECK_OK(fit_sample(NULL, &model, &error));
  check_recovers_truth(&model, NULL);

  CHECK_OK(lagcut_summary(&model, NULL, &summary, &error));
  CHECK(strlen((char *)summary.data) == summary.size && strstr((char *)summary.data, "400"));
  lagcut_bytes_free(&summary);

  open_sample(&data, 0, ROWS);
  CHECK_OK(lagcut_predict(&model, &data, NULL, NULL, &out, &error));
  const double *prediction = lagcut_table_doubles(&out, "prediction");
  CHECK(prediction != NULL && out.array.length == ROWS);
  for (int i = 0; i < ROWS; i++) CHECK(fabs(prediction[i] - sample_y[i]) < 0.4);
  lagcut_table_release(&out);
  lagcut_bytes_free(&model);
}

TEST(a_figure_is_a_table_of_marks) {
  struct LagcutBytes model;
  struct ArrowArrayStream data;
  struct LagcutTable out;
  CHECK_OK(fit_sample(NULL, &model, &error));
  CHECK_OK(lagcut_figure(&model, "slope", NULL, NULL, NULL, &out, &error));
  const double *x = lagcut_table_doubles(&out, "x"), *y = lagcut_table_doubles(&out, "y");
  int drawn = 0, size;
  for (int64_t i = 0; i < out.array.length; i++) {
    const char *role = lagcut_table_text(&out, "role", i, &size);
    if (size != 8 || memcmp(role, "estimate", 8) != 0 || x[i] != floor(x[i])) continue;
    CHECK(fabs(y[i] - true_slope((int)x[i])) < 0.1);
    drawn++;
  }
  CHECK(drawn >= 2);
  lagcut_table_release(&out);

  CHECK(lagcut_figure(&model, "residuals", NULL, NULL, NULL, &out, &error) == LAGCUT_ERROR_INPUT);
  const double fitted[] = {1, 2}, response[] = {1.5, 1};
  lagcut_stream_init(&data, 2);
  lagcut_stream_add_doubles(&data, "fitted", fitted);
  lagcut_stream_add_doubles(&data, "y", response);
  CHECK_OK(lagcut_figure(&model, "residuals", &data, NULL, NULL, &out, &error));
  y = lagcut_table_doubles(&out, "y") + out.array.length;
  CHECK(y[-2] == 0.5 && y[-1] == -1);
  lagcut_table_release(&out);
  lagcut_bytes_free(&model);
}

TEST(every_layout_of_a_curve_gives_one_fit) {
  static double transposed[WIDTH][ROWS];
  const double *columns[WIDTH];
  for (int j = 0; j < WIDTH; j++) {
    for (int i = 0; i < ROWS; i++) transposed[j][i] = sample_x[i * WIDTH + j];
    columns[j] = transposed[j];
  }
  for (int layout = 0; layout < 3; layout++) {
    struct ArrowArrayStream data;
    struct LagcutBytes model;
    lagcut_stream_init(&data, ROWS);
    lagcut_stream_add_doubles(&data, "y", sample_y);
    if (layout == 0) lagcut_stream_add_column_major(&data, "x", *transposed, WIDTH, NULL);
    if (layout == 1) lagcut_stream_add_columns(&data, "x", columns, WIDTH, NULL);
    for (int j = WIDTH - 1; layout == 2 && j >= 0; j--) {
      char lag[12];
      snprintf(lag, sizeof lag, "%d", j);
      lagcut_stream_add_doubles(&data, lag, columns[j]);
    }
    CHECK_OK(lagcut_fit(&data, NULL, NULL, &model, &error));
    CHECK(fabs(table_number(&model, "interval", NULL, "cutoff", 0) - CUTOFF) <= 4);
    CHECK(fabs(table_number(&model, "slope", "{\"t\": [2]}", "slope", 0) - true_slope(2)) < 0.1);
    CHECK(layout == 2 || is_sample_fit(&model)); /* the last lists its lags backwards */
    lagcut_bytes_free(&model);
  }
}

TEST(moments_add_and_fit) {
  struct LagcutBytes first, second, sum, model;
  struct ArrowArrayStream data;
  open_sample(&data, 0, 150);
  CHECK_OK(lagcut_moments(&data, NULL, NULL, NULL, &first, &error));
  open_sample(&data, 150, ROWS - 150);
  CHECK_OK(lagcut_moments(&data, NULL, NULL, NULL, &second, &error));
  CHECK_OK(lagcut_moments_add(&first, &second, &sum, &error));
  CHECK_OK(lagcut_moments_fit(&sum, NULL, NULL, &model, &error));
  CHECK(is_sample_fit(&model));
  lagcut_bytes_free(&first);
  lagcut_bytes_free(&second);
  lagcut_bytes_free(&sum);
}

TEST(a_series_with_dates_or_timestamps) {
  enum { DAYS = 1000 };
  static double rain[DAYS], flow[DAYS];
  static int32_t dates[DAYS];
  static int64_t instants[DAYS];
  uint64_t state = 2;
  for (int i = 0; i < DAYS; i++) {
    rain[i] = noise(&state);
    flow[i] = 0.2 * noise(&state);
    for (int j = 0; j <= i && j < CUTOFF; j++) flow[i] += true_slope(j) * rain[i - j];
    dates[i] = 19000 + i;
    instants[i] = dates[i] * INT64_C(86400000000);
  }
  for (int timestamps = 0; timestamps < 2; timestamps++) {
    struct ArrowArrayStream data;
    struct LagcutBytes model;
    lagcut_stream_init(&data, DAYS);
    lagcut_stream_add_doubles(&data, "rain", rain);
    lagcut_stream_add_doubles(&data, "flow", flow);
    if (timestamps) {
      lagcut_stream_add_timestamps(&data, "day", instants, "+05:30");
    } else {
      lagcut_stream_add_dates(&data, "day", dates);
    }
    CHECK_OK(lagcut_fit(
        &data, "{\"y\": \"flow\", \"x\": \"rain\", \"time\": \"day\", \"max_lag\": \"30 days\"}",
        NULL, &model, &error));
    check_recovers_truth(&model, NULL);
    lagcut_bytes_free(&model);
  }
}

TEST(several_curves_each_get_a_cutoff) {
  static double idle[ROWS * 12];
  uint64_t state = 3;
  for (int i = 0; i < ROWS * 12; i++) idle[i] = noise(&state);
  struct ArrowArrayStream data;
  struct LagcutBytes model;
  struct LagcutTable out;
  int size;
  open_sample(&data, 0, ROWS);
  lagcut_stream_add_row_major(&data, "idle", idle, 12);
  CHECK_OK(lagcut_fit(&data, "{\"x\": [\"x\", \"idle\"]}", NULL, &model, &error));
  check_recovers_truth(&model, "{\"curve\": \"x\"}");
  CHECK_OK(lagcut_table(&model, "interval", NULL, NULL, &out, &error));
  const char *name = lagcut_table_text(&out, "curve", 1, &size);
  CHECK(size == 4 && memcmp(name, "idle", 4) == 0 && lagcut_table_doubles(&out, "cutoff")[1] == 0);
  CHECK(lagcut_table_text(&out, "curve", 2, &size) == NULL);
  CHECK(lagcut_table_doubles(&out, "curve") == NULL);
  lagcut_table_release(&out);
  lagcut_bytes_free(&model);
}

/* Each covariate has the effect 1 and one missing value, which hides a wild response. */
TEST(covariates_of_every_type_with_missing_values) {
  static const char *const levels[] = {"low", "high"}, *words[ROWS];
  static int32_t counts[ROWS], flags[ROWS], codes[ROWS];
  static int64_t longs[ROWS];
  static double y[ROWS];
  for (int i = 0; i < ROWS; i++) {
    counts[i] = i % 7;
    longs[i] = i % 11;
    flags[i] = i % 2;
    codes[i] = 1 + (i % 3 == 0);
    words[i] = i % 5 == 0 ? "b" : "a";
    y[i] = i < 5 ? 1e6 : sample_y[i] + i % 7 + i % 11 + i % 2 + (i % 3 == 0) + (i % 5 == 0);
  }
  counts[0] = flags[1] = codes[2] = LAGCUT_MISSING_INT32;
  longs[3] = LAGCUT_MISSING_INT64;
  words[4] = NULL;

  struct ArrowArrayStream data;
  struct LagcutBytes model;
  lagcut_stream_init(&data, ROWS);
  lagcut_stream_add_doubles(&data, "y", y);
  lagcut_stream_add_row_major(&data, "x", sample_x, WIDTH);
  lagcut_stream_add_int32(&data, "a", counts);
  lagcut_stream_add_int64(&data, "b", longs);
  lagcut_stream_add_booleans(&data, "c", flags);
  lagcut_stream_add_dictionary(&data, "d", codes, 1, levels, 2);
  lagcut_stream_add_strings(&data, "e", words);
  CHECK_OK(lagcut_fit(
      &data, "{\"covariates\": [\"a\", \"b\", \"c\", \"d\", \"e\"], \"missing\": \"drop\"}", NULL,
      &model, &error));
  for (int row = 1; row <= 5; row++) {
    CHECK(fabs(table_number(&model, "covariates", NULL, "estimate", row) - 1) < 0.06);
  }
  lagcut_bytes_free(&model);
}

TEST(a_boolean_column_of_a_result_marks_the_chosen_fit) {
  struct LagcutBytes model;
  struct LagcutTable out;
  CHECK_OK(fit_sample(NULL, &model, &error));
  CHECK_OK(lagcut_table(&model, "tuning", NULL, NULL, &out, &error));
  const struct ArrowArray *chosen = lagcut_table_column(&out, "chosen", "b");
  CHECK(chosen != NULL);
  int marked = 0;
  for (int64_t i = 0; i < chosen->length; i++) {
    if ((((const uint8_t *)chosen->buffers[1])[i / 8] >> (i % 8) & 1) == 0) continue;
    marked++;
    CHECK(lagcut_table_doubles(&out, "cutoff")[i] ==
          table_number(&model, "interval", NULL, "cutoff", 0));
  }
  CHECK(marked == 1);
  lagcut_table_release(&out);
  lagcut_bytes_free(&model);
}
