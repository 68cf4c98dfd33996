/* Data with a known answer, and ways to compare fits. */
#ifndef SAMPLE_H
#define SAMPLE_H

#include "check.h"

enum { ROWS = 400, WIDTH = 31, CUTOFF = 10 };

/* White-noise curves at lags 0 to 30, and a response to them with a little noise. */
extern double sample_x[ROWS * WIDTH], sample_y[ROWS];

/* The true slope: it falls in a line from 1 at lag 0 to 0 at CUTOFF. */
double true_slope(int lag);

/* Uniform on (-1, 1). */
double noise(uint64_t *state);

/* Starts a stream of some of the sample's rows. */
void open_sample(struct ArrowArrayStream *data, int first, int rows);

int fit_sample(const char *options, struct LagcutBytes *model, struct LagcutError *failure);

/* One number of one of a model's tables, or NaN. */
double table_number(const struct LagcutBytes *model, const char *table, const char *options,
                    const char *column, int64_t row);

/* Whether a model's slope is that of the plain fit to the sample. Frees the model. */
int is_sample_fit(struct LagcutBytes *model);

#endif
