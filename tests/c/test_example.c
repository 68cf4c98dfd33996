/* lagcut_example. */
#include "check.h"

TEST(an_example_has_dates_labels_and_numbers) {
  struct LagcutTable shops;
  CHECK_OK(lagcut_example("shops", &shops, &error));
  const struct ArrowArray *dates = lagcut_table_column(&shops, "date", "tdD");
  CHECK(dates != NULL && dates->length == 9 * 156);
  const int32_t *days = dates->buffers[1], monday = 47 * 365 + 12 + 1; /* 2 January 2017 */
  CHECK(days[0] == monday && days[155] == monday + 7 * 155 && days[156] == monday);
  int length;
  const char *shop = lagcut_table_text(&shops, "shop", 0, &length);
  CHECK(length == 7 && memcmp(shop, "Airport", 7) == 0);
  CHECK(lagcut_table_doubles(&shops, "sales")[0] > 0);
  lagcut_table_release(&shops);
}

TEST(an_example_needs_a_known_name) {
  struct LagcutTable out;
  CHECK_FAILS(lagcut_example("lake", &out, &error), LAGCUT_ERROR_INPUT,
              "\"river\", \"city\", \"shops\", \"chicks\" or \"cohort\", not \"lake\"");
  CHECK(out.array.release == NULL);
  CHECK_FAILS(lagcut_example(NULL, &out, &error), LAGCUT_ERROR_INPUT, "name must not be NULL");
  CHECK_FAILS(lagcut_example("city", NULL, &error), LAGCUT_ERROR_INPUT, "out must not be NULL");
}
