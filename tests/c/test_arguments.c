/* Null pointers, damaged bytes, files and messages. */
#include "tracked.h"

#define CHECK_NULL(call, argument) CHECK_FAILS(call, LAGCUT_ERROR_INPUT, argument " must not be NULL")

TEST(versions) {
  int major, minor, patch;
  CHECK(lagcut_abi_version() == LAGCUT_ABI_VERSION);
  CHECK(sscanf(lagcut_version(), "%d.%d.%d", &major, &minor, &patch) == 3);
}

TEST(null_inputs_are_named) {
  struct LagcutBytes model, bytes, dangling = {NULL, 10};
  struct LagcutTable out;
  struct ArrowArrayStream data;
  CHECK_OK(fit_sample(NULL, &model, &error));
  CHECK_NULL(lagcut_fit(NULL, NULL, NULL, &bytes, &error), "data");
  CHECK_NULL(lagcut_predict(&model, NULL, NULL, NULL, &out, &error), "data");
  CHECK_NULL(lagcut_smooth_curves(NULL, NULL, NULL, &out, &error), "data");
  CHECK_NULL(lagcut_moments(NULL, NULL, NULL, NULL, &bytes, &error), "data");
  open_sample(&data, 0, 1);
  CHECK_NULL(lagcut_predict(NULL, &data, NULL, NULL, &out, &error), "model");
  CHECK_NULL(lagcut_table(NULL, "slope", NULL, NULL, &out, &error), "model");
  CHECK_NULL(lagcut_table(&model, NULL, NULL, NULL, &out, &error), "name");
  CHECK_NULL(lagcut_summary(NULL, NULL, &bytes, &error), "model");
  CHECK_NULL(lagcut_summary(&dangling, NULL, &bytes, &error), "model->data");
  CHECK_NULL(lagcut_save(NULL, "model", &error), "model");
  CHECK_NULL(lagcut_save(&model, NULL, &error), "path");
  CHECK_NULL(lagcut_load(NULL, &bytes, &error), "path");
  CHECK_NULL(lagcut_moments_add(NULL, NULL, &bytes, &error), "a");
  CHECK_NULL(lagcut_moments_fit(NULL, NULL, NULL, &bytes, &error), "moments");
  lagcut_bytes_free(&model);
}

TEST(null_outputs_are_named) {
  struct LagcutBytes model;
  struct Tracked tracked = {.batch_rows = ROWS, .batches = 1};
  struct ArrowArrayStream data;
  open_tracked(&data, &tracked);
  CHECK_NULL(lagcut_fit(&data, NULL, NULL, NULL, &error), "model");
  CHECK(is_settled(&tracked));
  CHECK_OK(fit_sample(NULL, &model, &error));
  CHECK_NULL(lagcut_table(&model, "slope", NULL, NULL, NULL, &error), "out");
  CHECK_NULL(lagcut_summary(&model, NULL, NULL, &error), "text");
  CHECK_NULL(lagcut_load("model", NULL, &error), "model");
  CHECK_NULL(lagcut_simulate(NULL, NULL, NULL, &error), "out");
  lagcut_bytes_free(&model);
}

TEST(optional_arguments_may_be_null_or_empty) {
  struct LagcutMonitor idle = {NULL, NULL};
  struct LagcutBytes model;
  struct ArrowArrayStream data;
  CHECK(lagcut_fit(NULL, NULL, NULL, NULL, NULL) == LAGCUT_ERROR_INPUT);
  open_sample(&data, 0, ROWS);
  CHECK(lagcut_fit(&data, "", &idle, &model, NULL) == LAGCUT_OK);
  CHECK(is_sample_fit(&model));
  lagcut_bytes_free(&model); /* a second time */
  lagcut_bytes_free(NULL);
}

TEST(unusable_streams_are_bad_input) {
  struct LagcutBytes model;
  struct ArrowArrayStream data;
  open_sample(&data, 0, ROWS);
  data.get_next = NULL;
  CHECK_FAILS(lagcut_fit(&data, NULL, NULL, &model, &error), LAGCUT_ERROR_INPUT, "get_next");
  CHECK_FAILS(lagcut_fit(&data, NULL, NULL, &model, &error), LAGCUT_ERROR_INPUT, "released");
  lagcut_stream_init(&data, -1);
  lagcut_stream_add_strings(&data, "y", NULL);
  CHECK_FAILS(lagcut_fit(&data, NULL, NULL, &model, &error), LAGCUT_ERROR_INPUT, "-1 rows");
  open_sample(&data, 0, ROWS);
  lagcut_stream_add_column_major(&data, "z", NULL, 3, NULL);
  CHECK_FAILS(lagcut_fit(&data, NULL, NULL, &model, &error), LAGCUT_ERROR_INPUT, "column \"z\"");
}

/* The library remembers the last model, and must not take damaged bytes for it. */
TEST(damaged_models_are_format_errors) {
  struct LagcutBytes model, text, empty = {NULL, 0};
  CHECK_OK(fit_sample(NULL, &model, &error));
  struct LagcutBytes truncated = {model.data, model.size / 2};
  CHECK(lagcut_summary(&truncated, NULL, &text, &error) == LAGCUT_ERROR_FORMAT);
  CHECK(lagcut_summary(&empty, NULL, &text, &error) == LAGCUT_ERROR_FORMAT);
  CHECK(lagcut_moments_fit(&model, NULL, NULL, &text, &error) == LAGCUT_ERROR_FORMAT);
  model.data[model.size / 2] ^= 1;
  CHECK(lagcut_summary(&model, NULL, &text, &error) == LAGCUT_ERROR_FORMAT);
  lagcut_bytes_free(&model);
}

TEST(saving_and_loading) {
  struct LagcutBytes model, loaded;
  CHECK_OK(fit_sample(NULL, &model, &error));
  CHECK_FAILS(lagcut_save(&model, "absent/model", &error), LAGCUT_ERROR_IO, "absent");
  CHECK_FAILS(lagcut_load("absent/model", &loaded, &error), LAGCUT_ERROR_IO, "absent/model");
  CHECK_OK(lagcut_save(&model, "c-client.lagcut", &error));
  CHECK_OK(lagcut_load("c-client.lagcut", &loaded, &error));
  CHECK(remove("c-client.lagcut") == 0);
  CHECK(loaded.size == model.size && memcmp(loaded.data, model.data, model.size) == 0);
  lagcut_bytes_free(&model);
  CHECK(is_sample_fit(&loaded));
}

TEST(a_long_message_is_cut_between_characters) {
  for (int shift = 0; shift < 3; shift++) {
    char path[3000] = "ab";
    struct LagcutBytes model;
    path[shift] = '\0';
    for (int i = 0; i < 900; i++) strcat(path, "\xe2\x82\xac");
    CHECK(lagcut_load(path, &model, &error) == LAGCUT_ERROR_IO);
    size_t size = strlen(error.message);
    CHECK(size > 1020 && size < sizeof error.message && error.message[size - 1] == '\xac');
  }
}
