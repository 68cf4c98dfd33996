package oracle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

func TestRandomInterceptsMatchNlme(t *testing.T) {
	for name, c := range map[string]struct {
		family   string
		levels   int
		crossed  bool
		variance float64 // the tolerance: MASS maximises the likelihood, where lagcut is restricted
	}{
		"one factor": {"gaussian", 12, false, 0.002}, "crossed": {"gaussian", 25, true, 0.002}, "counts": {"quasipoisson", 120, false, 0.04},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(3, 4))
			var x, y, z, weights, first, second, luck []float64
			for range 2*c.levels + 9 {
				luck = append(luck, 0.6*random.NormFloat64())
			}
			for range 40 * c.levels {
				a, b := min(random.IntN(c.levels), random.IntN(2*c.levels)), random.IntN(9)
				own := []float64{random.NormFloat64(), random.NormFloat64() + 2*luck[c.levels+a], luck[c.levels+a]}
				x, z, weights = append(x, own...), append(z, random.NormFloat64()), append(weights, 1+random.Float64())
				link := 1 + 0.3*own[0] + 0.1*own[1] + 0.2*z[len(z)-1] + luck[a]
				if c.crossed {
					link += luck[2*c.levels+b] / 2
				}
				response := link + random.NormFloat64()/math.Sqrt(weights[len(z)-1])
				if c.family != "gaussian" {
					response = distuv.Poisson{Lambda: math.Exp(link), Src: random}.Rand()
				}
				y, first, second = append(y, response), append(first, float64(a)), append(second, float64(b))
			}
			factors := []string{"first"}
			if c.crossed {
				factors = append(factors, "second")
			}
			fit := client.New(client.Request{
				"x": "x", "covariates": "z", "weights": "w", "random": factors, "family": c.family, "checks": false,
				"method": "spline", "smoothing": 1e-12, "degree": 1, "penalty_order": 1, "intervals": 2, "quadrature": "sum",
			}, frame.Numbers("y", y), frame.RowMajor("x", x, 3), frame.Numbers("z", z), frame.Numbers("w", weights), frame.Numbers("first", first), frame.Numbers("second", second))
			want := callR(t, "random_intercepts", client.Request{
				"x": x, "y": y, "z": z, "weights": weights, "first": first, "second": second, "crossed": len(factors) - 1, "family": c.family,
			})
			covariates, slope := fit.Table("covariates", client.Request{}), fit.Table("slope", client.Request{})
			estimates := slices.Concat(covariates["estimate"], slope["slope"])
			floats.Sub(estimates, want["estimate"])
			if floats.Div(estimates, want["se"]); floats.Norm(estimates, math.Inf(1)) > 0.01 {
				t.Errorf("the effects are off by %v standard errors", estimates)
			}
			agree(t, "standard errors", slices.Concat(covariates["se"], slope["se"]), want["se"], c.variance/2)
			agree(t, "sigma", fit.Numbers("sigma"), want["sigma"], c.variance/2)
			agree(t, "standard deviations", fit.Table("random", client.Request{})["sd"], want["sd"], c.variance/2)
			agree(t, "intercepts", fit.Table("intercepts", client.Request{})["estimate"], want["intercepts"], c.variance/2)
		})
	}
}
