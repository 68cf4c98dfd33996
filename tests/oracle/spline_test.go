package oracle

import (
	"fmt"
	"math"
	"testing"

	"lagcut/engine/basis"
	"lagcut/tests/internal/client"
)

func TestBasisMatchesSplinesPackage(t *testing.T) {
	knots, points := []float64{-1, 0.2, 0.3, 1.5, 4, 4.1, 7}, []float64{-1, -0.4, 0.25, 1, 1.5, 3.3, 4.05, 6.99}
	for _, c := range []struct{ degree, order int }{{1, 0}, {1, 1}, {2, 1}, {3, 2}, {3, 3}, {5, 3}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			t.Parallel()
			spline := basis.Spline{Degree: c.degree, Knots: knots}
			var values, derivatives, roughness []float64
			for k := range spline.Size() {
				unit := make([]float64, spline.Size())
				unit[k] = 1
				values = append(values, spline.Evaluate(unit, points, 0)...)
				derivatives = append(derivatives, spline.Evaluate(unit, points, c.order)...)
				for i := range unit {
					roughness = append(roughness, spline.Roughness(c.order).At(i, k))
				}
			}
			want := callR(t, "basis_matrices", client.Request{"knots": knots, "degree": c.degree, "order": c.order, "t": points})
			agree(t, "values", values, want["values"], 1e-13)
			agree(t, "derivatives", derivatives, want["derivatives"], 1e-13)
			agree(t, "roughness", roughness, want["roughness"], 1e-12)
		})
	}
}

func TestSplineMatchesDirectSolve(t *testing.T) {
	for name, c := range map[string]struct{ n, intervals, degree, order int }{
		"cubic":                        {80, 20, 3, 2},
		"fewer rows than coefficients": {15, 40, 3, 2},
		"ridge on broken lines":        {80, 12, 1, 0},
		"quintic":                      {80, 9, 5, 3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			data := draw(t, 2, c.n, 2)
			options := client.Request{"intervals": c.intervals, "degree": c.degree, "penalty_order": c.order, "smoothing": 1e-5}
			fit := data.fit(options.With(client.Request{"method": "spline"}))
			want := callR(t, "penalised_solve", data.arguments(options))
			agree(t, "coefficients", fit.Numbers("coefficients"), want["coefficients"], 1e-8)
			agree(t, "slope", fit.Table("slope", client.Request{"kind": "none"})["slope"], want["slope"], 1e-8)
			agree(t, "intercept", fit.Numbers("intercept"), want["estimates"], 1e-8)
			agree(t, "df", fit.Numbers("df"), want["df"], 1e-8)
			agree(t, "fitted", fit.Predict(client.Request{}, data.columns()...), want["fitted"], 1e-8)
		})
	}
}

func TestBridgeIsStationaryForThePapersObjective(t *testing.T) {
	for _, options := range []client.Request{
		{"group_weights": "adaptive", "gamma": 0.5, "shrinkage": 2e-6},
		{"group_weights": "adaptive", "gamma": 0.8, "shrinkage": 5e-6},
		{"group_weights": "size", "gamma": 0.3, "shrinkage": 5e-6},
	} {
		t.Run(fmt.Sprint(options), func(t *testing.T) {
			t.Parallel()
			data := draw(t, 2, 200, 2)
			options = options.With(client.Request{"intervals": 30, "smoothing": 1e-5})
			fit := data.fit(options)
			want := callR(t, "bridge_conditions", data.arguments(options.With(client.Request{"b": fit.Numbers("coefficients")})))
			agree(t, "gradient", want["push"], want["pull"], 1e-4)
			if slack := want["slack"][0]; slack > 1 || math.IsInf(slack, 0) {
				t.Errorf("the zero coefficients' largest gradient is %v times its bound", slack)
			}
			agree(t, "cutoff", fit.Numbers("cutoff"), want["cutoff"], 1e-12)
			agree(t, "BIC", fit.Numbers("bic"), want["bic"], 1e-9)
		})
	}
}
