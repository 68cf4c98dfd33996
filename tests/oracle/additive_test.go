package oracle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

// panels give a row its level of each factor.
var panels = map[string]func(*rand.Rand) []int{
	"unbalanced": func(r *rand.Rand) []int { return []int{min(r.IntN(25), r.IntN(40)), min(r.IntN(7), r.IntN(9))} },
	"disconnected": func(r *rand.Rand) []int {
		island := r.IntN(3)
		return []int{4*island + r.IntN(4), 9*island + r.IntN(9)}
	},
	"three factors": func(r *rand.Rand) []int { return []int{r.IntN(6), min(r.IntN(20), r.IntN(30)), r.IntN(4)} },
	"three, disconnected and nested": func(r *rand.Rand) []int {
		unit := r.IntN(24)
		return []int{unit, 5*(unit/12) + r.IntN(5), unit / 4}
	},
}

func TestAdditiveInterceptsMatchMgcvWithDummies(t *testing.T) {
	for name, levelsOf := range panels {
		for _, family := range []string{"gaussian", "poisson"} {
			t.Run(name+" "+family, func(t *testing.T) {
				t.Parallel()
				data, random := draw(t, 2, 400, 2), rand.New(rand.NewPCG(5, 6))
				e, predictor := addExtras(data)
				factors, all := make([][]float64, 3), []int{}
				for i := range data.Y {
					link := 1.5 + predictor[i]/4
					for k, level := range levelsOf(random) {
						factors[k], all = append(factors[k], float64(level)), append(all, level)
						link += math.Sin(float64(level*(k+2))) / 2
					}
					if data.Y[i] += link; family == "poisson" {
						data.Y[i] = distuv.Poisson{Lambda: math.Exp(link), Src: random}.Rand()
					}
				}
				columns, names := e.columns(), []string{}
				for k := range len(all) / len(data.Y) {
					columns, names = append(columns, frame.Numbers(fmt.Sprint("f", k), factors[k])), append(names, fmt.Sprint("f", k))
				}
				options := client.Request{"intervals": 10, "smoothing": 1e-5, "family": family}
				fit := data.fit(options.With(client.Request{"method": "spline", "covariates": "z", "weights": "w", "offset": "o", "absorb": names, "additive": true}), columns...)
				want := callR(t, "mgcv_dummies", data.arguments(options.With(client.Request{"z": e.z, "weights": e.weights, "offset": e.offset, "levels": all})))
				covariates := fit.Table("covariates", client.Request{})
				agree(t, "covariate", covariates["estimate"][1:], want["estimate"], 1e-6)
				agree(t, "its standard error", covariates["se"][1:], want["se"], 1e-6)
				agree(t, "slope", fit.Table("slope", client.Request{"kind": "none"})["slope"], want["slope"], 1e-6)
				agree(t, "fitted", fit.Predict(client.Request{}, data.columns(columns...)...), want["fitted"], 1e-6)
				for _, name := range []string{"deviance", "df", "sigma"} {
					agree(t, name, fit.Numbers(name), want[name], 1e-6)
				}
			})
		}
	}
}
