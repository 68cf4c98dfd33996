package engine_test

import (
	"fmt"
	"math"
	"testing"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// stormyPanel holds some series with gaps, whose errors are slow and grow with the predictor.
func stormyPanel(groups, steps int) *frame.Batch {
	r := generator(7)
	var x, w, y, z, counts, times []float64
	var names []string
	for g := range groups {
		own, other, errors := autoregressive(r, steps, 0.5), autoregressive(r, steps, 0.5), autoregressive(r, steps, 0.6)
		for i := 1; i < steps; i++ {
			if i%50 >= 47 {
				continue
			}
			v := own[i] + 0.5*own[i-1] + 0.6*own[i]*own[i] + errors[i]*(0.3+0.5*math.Abs(own[i]))
			x, w, y, z = append(x, own[i]), append(w, other[i]), append(y, v), append(z, 1+r.Float64())
			counts, times, names = append(counts, math.Round(5*math.Exp(v/4))), append(times, float64(i)), append(names, fmt.Sprint("site ", g))
		}
	}
	return batchOf(len(x), frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("w", w), frame.Numbers("z", z),
		frame.Numbers("counts", counts), frame.Numbers("t", times), frame.Strings("g", names))
}

func TestRobustKeepsTheEstimateAndIgnoresTheOrderOfRows(t *testing.T) {
	for name, c := range map[string]struct {
		groups  int
		options string
	}{
		"few groups":        {5, `"y": "y", "x": "x", "ar": 0, "covariates": "z"`},
		"many groups":       {24, `"y": "y", "x": "x", "ar": 0, "covariates": "z"`},
		"several histories": {5, `"y": "y", "x": ["x", "w"], "trend": 4`},
		"absorbed":          {5, `"y": "y", "x": "x", "absorb": "g", "weights": "z", "ar": 1`},
		"counts":            {5, `"y": "counts", "x": "x", "family": "quasipoisson"`},
		"bends":             {5, `"y": "y", "x": "x", "nonlinear": true`},
	} {
		t.Run(name, func(t *testing.T) {
			data := stormyPanel(c.groups, 1200/c.groups)
			with := func(robust bool, rows *frame.Batch) *engine.Model {
				return fit(t, fmt.Sprintf(`{%s, "max_lag": 14, "time": "t", "group": "g", "checks": false, "robust": %t}`, c.options, robust), nil, rows)
			}
			plain, robust, shuffled := with(false, data), with(true, data), with(true, take(data, generator(1).Perm(data.Rows)))
			near(t, "predictions", predict(t, robust, data), predict(t, plain, data), 1e-12)
			covariance := func(m *engine.Model) []float64 { return table(t, m, "covariance", `{}`).Column("covariance").Float64 }
			narrow, wide := covariance(plain), covariance(robust)
			near(t, "covariance of shuffled rows", covariance(shuffled), wide, 1e-6)
			near(t, "design effect of shuffled rows", values(t, shuffled, "design_effect"), values(t, robust, "design_effect"), 1e-6)
			size, most := int(math.Sqrt(float64(len(wide)))), 0.0
			for at := 0; at < len(wide); at += size + 1 {
				if narrow[at] > 0 { // not an aliased column
					most = max(most, wide[at]/narrow[at])
				}
				if wide[at] < narrow[at] {
					t.Errorf("variance %d falls from %g to %g", at/size, narrow[at], wide[at])
				}
			}
			if !(most > 1.3) {
				t.Errorf("no variance grows by more than %g times", most)
			}
		})
	}
}
