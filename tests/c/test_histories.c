/* lagcut_histories, the one call that takes two streams. */
#include "tracked.h"

TEST(histories_are_the_windows_of_a_record) {
  static const int32_t days[] = {3, 0, 1, 4};
  static const double rain[] = {13, 10, 11, 14};
  static const char *const wanted[] = {"1970-01-05", "1970-01-02"};
  struct ArrowArrayStream record, at;
  struct LagcutTable out;
  lagcut_stream_init(&record, 4);
  lagcut_stream_add_dates(&record, "date", days);
  lagcut_stream_add_doubles(&record, "rain", rain);
  lagcut_stream_init(&at, 2);
  lagcut_stream_add_strings(&at, "time", wanted);
  CHECK_OK(lagcut_histories(&record, &at,
                            "{\"x\": \"rain\", \"time\": \"date\", \"max_lag\": 2, \"before\": 0}",
                            NULL, &out, &error));
  CHECK(record.release == NULL && at.release == NULL);
  const struct ArrowArray *x = lagcut_table_column(&out, "x", "+s");
  CHECK(x != NULL && x->length == 2 && x->n_children == 3);
  const double *now = x->children[0]->buffers[1], *earlier = x->children[2]->buffers[1];
  CHECK(now[0] == 14 && now[1] == 11 && isnan(earlier[0]) && earlier[1] == 0);
  lagcut_table_release(&out);
}

TEST(histories_consume_both_streams_when_they_fail) {
  struct ArrowArrayStream record, at;
  struct LagcutTable out;
  const char *const options[] = {"{\"max_lag\": 2}", "{"};
  for (int i = 0; i < 2; i++) {
    struct Tracked first = {.batch_rows = 100, .batches = 4}, second = first;
    open_tracked(&record, &first);
    open_tracked(&at, &second);
    CHECK(lagcut_histories(&record, &at, options[i], NULL, &out, &error) == LAGCUT_ERROR_INPUT);
    CHECK(is_settled(&first) && is_settled(&second));
  }
  open_sample(&record, 0, ROWS);
  CHECK_FAILS(lagcut_histories(&record, NULL, NULL, NULL, &out, &error), LAGCUT_ERROR_INPUT, "at ");
  open_sample(&at, 0, ROWS);
  CHECK_FAILS(lagcut_histories(NULL, &at, NULL, NULL, &out, &error), LAGCUT_ERROR_INPUT, "record");
  open_sample(&at, 0, ROWS);
  CHECK_FAILS(lagcut_histories(&at, &at, NULL, NULL, &out, &error), LAGCUT_ERROR_INPUT, "two");
  CHECK(record.release == NULL && at.release == NULL);
}
