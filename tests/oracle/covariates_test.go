package oracle

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

// extras holds a covariate that is correlated with the curves, a categorical
// one, whole-number weights and an offset.
type extras struct {
	z, weights, offset []float64
	group              []string
}

// addExtras draws extras, and returns a linear predictor in which they take part.
func addExtras(data sample) (e extras, predictor []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for i, signal := range data.Signal {
		e.z = append(e.z, data.X[i*len(data.Lags)+5]+random.NormFloat64())
		e.group = append(e.group, "abc"[i%3:i%3+1])
		e.weights = append(e.weights, float64(1+random.IntN(4)))
		e.offset = append(e.offset, random.Float64())
		predictor = append(predictor, 12*signal+0.3*e.z[i]-0.4*float64(i%3)+e.offset[i])
	}
	return e, predictor
}

func (e extras) columns() []frame.Column {
	return []frame.Column{
		frame.Numbers("z", e.z), frame.Strings("group", e.group), frame.Numbers("w", e.weights), frame.Numbers("o", e.offset),
	}
}

// compareSpline fits the spline with the extras, here and by an R function.
func (e extras) compareSpline(t *testing.T, data sample, function string, options client.Request, tolerance float64) {
	t.Helper()
	options = options.With(client.Request{"intervals": 20, "smoothing": 1e-5})
	roles := client.Request{"method": "spline", "covariates": []string{"z", "group"}, "weights": "w", "offset": "o"}
	fit := data.fit(options.With(roles), e.columns()...)
	values := client.Request{"z": e.z, "group": e.group, "weights": e.weights, "offset": e.offset}
	want := callR(t, function, data.arguments(options.With(values)))
	agree(t, "estimates", fit.Table("covariates", client.Request{})["estimate"], want["estimates"], tolerance)
	agree(t, "slope", fit.Table("slope", client.Request{"kind": "none"})["slope"], want["slope"], tolerance)
	agree(t, "fitted", fit.Predict(client.Request{}, data.columns(e.columns()...)...), want["fitted"], tolerance)
	if deviance, ok := want["deviance"]; ok {
		agree(t, "deviance", fit.Numbers("deviance"), deviance, tolerance)
	}
}

func TestWeightedCovariatesMatchDirectSolve(t *testing.T) {
	t.Parallel()
	data := draw(t, 2, 90, 2)
	e, predictor := addExtras(data)
	for i := range data.Y {
		data.Y[i] += predictor[i]
	}
	e.compareSpline(t, data, "penalised_solve", client.Request{}, 1e-8)
}

func TestPosteriorWithCovariateMatchesDenseNormals(t *testing.T) {
	t.Parallel()
	data := draw(t, 2, 40, 3)
	e, _ := addExtras(data)
	fit := data.fit(client.Request{"intervals": 10, "profile": "even", "method": "average", "covariates": "z"}, e.columns()...)
	comparePosterior(t, fit, callR(t, "dense_posterior", data.arguments(client.Request{"intervals": 10, "z": e.z})))
}

func TestFamiliesMatchMgcv(t *testing.T) {
	for family, respond := range map[string]func(predictor float64, source rand.Source) float64{
		"binomial": func(predictor float64, source rand.Source) float64 {
			return distuv.Bernoulli{P: 1 / (1 + math.Exp(-predictor)), Src: source}.Rand()
		},
		"poisson": func(predictor float64, source rand.Source) float64 {
			return distuv.Poisson{Lambda: math.Exp(predictor), Src: source}.Rand()
		},
	} {
		t.Run(family, func(t *testing.T) {
			t.Parallel()
			data, source := draw(t, 2, 300, 2), rand.NewPCG(3, 4)
			e, predictor := addExtras(data)
			for i := range data.Y {
				data.Y[i] = respond(predictor[i], source)
			}
			e.compareSpline(t, data, "mgcv_fit", client.Request{"family": family}, 1e-6)
		})
	}
}
