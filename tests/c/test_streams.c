/* Streams: their batches, their failures, and who releases what. */
#include "tracked.h"

static int fit_tracked(struct Tracked *tracked, const char *options, struct LagcutBytes *model) {
  struct ArrowArrayStream data;
  open_tracked(&data, tracked);
  return lagcut_fit(&data, options, NULL, model, &error);
}

TEST(sliced_batches_of_any_size_give_one_fit) {
  static const int sizes[] = {1, 8, 100, ROWS};
  for (int i = 0; i < 4; i++) {
    struct Tracked tracked = {
        .batch_rows = sizes[i], .batches = ROWS / sizes[i], .empty_batches = i % 2};
    struct LagcutBytes model;
    CHECK_OK(fit_tracked(&tracked, NULL, &model));
    CHECK(is_settled(&tracked) && tracked.arrays >= ROWS / sizes[i]);
    CHECK(is_sample_fit(&model));
  }
}

TEST(a_longer_stream_holds_no_more_batches) {
  struct Tracked shorter = {.batch_rows = ROWS, .batches = 300};
  struct Tracked longer = {.batch_rows = ROWS, .batches = 900};
  struct LagcutBytes model;
  CHECK_OK(fit_tracked(&shorter, NULL, &model));
  lagcut_bytes_free(&model);
  CHECK_OK(fit_tracked(&longer, NULL, &model));
  lagcut_bytes_free(&model);
  CHECK(is_settled(&longer) && longer.most_held <= shorter.most_held);
}

TEST(batches_kept_for_a_second_pass_are_released_once) {
  struct Tracked tracked = {.batch_rows = 50, .batches = ROWS / 50};
  struct LagcutBytes model;
  CHECK_OK(fit_tracked(&tracked, "{\"bootstrap\": 20}", &model));
  CHECK(is_settled(&tracked) && is_sample_fit(&model));
}

TEST(a_stream_may_fail_at_any_point) {
  for (int batch = 0; batch <= 5; batch++) {
    struct Tracked tracked = {
        .batch_rows = 100, .batches = 4, .failing_batch = batch, .failing_schema = batch == 0};
    struct LagcutBytes model = {(uint8_t *)&tracked, 1};
    CHECK_FAILS(fit_tracked(&tracked, NULL, &model), LAGCUT_ERROR_STREAM, "the disk fell off");
    CHECK(is_settled(&tracked) && model.data == NULL && model.size == 0);
  }
}

TEST(a_stream_without_rows_is_bad_input) {
  struct Tracked tracked = {.batch_rows = 1, .batches = 0};
  struct LagcutBytes model;
  CHECK_FAILS(fit_tracked(&tracked, NULL, &model), LAGCUT_ERROR_INPUT, "rows");
  CHECK(is_settled(&tracked));
}

TEST(a_bad_option_still_consumes_the_stream) {
  struct Tracked tracked = {.batch_rows = ROWS, .batches = 1};
  struct LagcutBytes model;
  CHECK_FAILS(fit_tracked(&tracked, "{\"gama\": 0.5}", &model), LAGCUT_ERROR_INPUT, "gamma");
  CHECK(is_settled(&tracked));
}

static void no_struct(struct ArrowSchema *schema, struct ArrowArray *array) {
  if (array == NULL) schema->format = "g";
}

static void binary_response(struct ArrowSchema *schema, struct ArrowArray *array) {
  if (array == NULL) schema->children[0]->format = "z";
}

static void no_response(struct ArrowSchema *schema, struct ArrowArray *array) {
  if (array == NULL) schema->children[0]->name = "z";
}

static void wider_list(struct ArrowSchema *schema, struct ArrowArray *array) {
  if (array == NULL) schema->children[1]->format = "+w:64";
}

static void missing_column(struct ArrowSchema *schema, struct ArrowArray *array) {
  if (schema == NULL) array->n_children = 1;
}

static void missing_buffer(struct ArrowSchema *schema, struct ArrowArray *array) {
  if (schema == NULL) array->children[0]->buffers[1] = NULL;
}

TEST(wrong_schemas_and_arrays_are_bad_input) {
  static const struct {
    void (*damage)(struct ArrowSchema *, struct ArrowArray *);
    const char *message;
  } cases[] = {{no_struct, "record batches"}, {binary_response, "binary"},
               {no_response, "\"y\""},        {wider_list, "column \"x\""},
               {missing_column, "children"},  {missing_buffer, "lacks buffer"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    struct Tracked tracked = {.batch_rows = 100, .batches = 4, .damage = cases[i].damage};
    struct LagcutBytes model;
    CHECK_FAILS(fit_tracked(&tracked, NULL, &model), LAGCUT_ERROR_INPUT, cases[i].message);
    CHECK(is_settled(&tracked));
  }
}

TEST(every_call_that_takes_a_stream_settles_it) {
  struct LagcutBytes model, moments;
  CHECK_OK(fit_sample(NULL, &model, &error));
  for (int call = 0; call < 6; call++) {
    struct Tracked tracked = {.batch_rows = 100, .batches = 4, .failing_batch = call < 3 ? 0 : 3};
    struct ArrowArrayStream data;
    struct LagcutTable out;
    int status;
    open_tracked(&data, &tracked);
    if (call % 3 == 0) {
      status = lagcut_moments(&data, NULL, NULL, NULL, &moments, &error);
      lagcut_bytes_free(&moments);
    } else {
      status = call % 3 == 1 ? lagcut_predict(&model, &data, NULL, NULL, &out, &error)
                             : lagcut_smooth_curves(&data, NULL, NULL, &out, &error);
      CHECK(out.array.length == (call < 3 ? ROWS : 0));
      lagcut_table_release(&out);
    }
    CHECK(status == (call < 3 ? LAGCUT_OK : LAGCUT_ERROR_STREAM) && is_settled(&tracked));
  }
  lagcut_bytes_free(&model);
}
