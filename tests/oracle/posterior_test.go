package oracle

import (
	"testing"

	"lagcut/tests/internal/client"
)

func TestPosteriorMatchesDenseNormals(t *testing.T) {
	for name, c := range map[string]struct {
		scenario, n, intervals int
		snr                    float64
	}{
		"jump":                         {1, 50, 12, 8},
		"smooth ending":                {3, 40, 15, 2},
		"doubtful effect":              {2, 30, 10, 0.2},
		"fewer rows than coefficients": {2, 14, 20, 8},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			data, options := draw(t, c.scenario, c.n, c.snr), client.Request{"intervals": c.intervals}
			fit := data.fit(options.With(client.Request{"method": "average", "profile": "even"}))
			comparePosterior(t, fit, callR(t, "dense_posterior", data.arguments(options)))
		})
	}
}

func comparePosterior(t *testing.T, fit client.Fit, want map[string][]float64) {
	t.Helper()
	agree(t, "distribution", fit.Table("cutoff", client.Request{})["probability"], want["probability"], 1e-6)
	interval := fit.Table("interval", client.Request{})
	agree(t, "p_effect", interval["p_effect"], want["p_effect"], 1e-6)
	agree(t, "p_beyond", interval["p_beyond"], want["p_beyond"], 1e-6)
	agree(t, "interval and cutoff", []float64{interval["lower"][0], interval["upper"][0], interval["cutoff"][0]},
		append(want["interval"], want["cutoff"]...), 1e-12)
	slope := fit.Table("slope", client.Request{})
	agree(t, "slope", slope["slope"], want["average"], 1e-6)
	// The band leaves out the faintest models.
	given := fit.Table("slope", client.Request{"kind": "given_effect"})
	for _, column := range []string{"slope", "se", "lower", "upper"} {
		agree(t, column+" given an effect", given[column], want[column], 1e-3)
	}
	for l, estimate := range want["average"] {
		want["lower"][l], want["upper"][l] = min(want["lower"][l], estimate), max(want["upper"][l], estimate)
	}
	for _, column := range []string{"se", "lower", "upper"} {
		agree(t, column, slope[column], want[column], 1e-3)
	}
}
