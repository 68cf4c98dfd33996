package oracle

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

func TestNegativeBinomialMatchesMgcvAndMass(t *testing.T) {
	const rows, smoothing = 1500, 0.05
	for absorbed, options := range []client.Request{{}, {"absorb": "site"}} {
		random := rand.New(rand.NewPCG(7, 8))
		var x, y, site []float64
		for i := range rows {
			own := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
			mean := math.Exp(1.5 + 0.5*own[0] + 0.2*own[1] + 0.1*float64(i%5*absorbed))
			rate := distuv.Gamma{Alpha: 3, Beta: 3 / mean, Src: random}.Rand()
			x, y, site = append(x, own...), append(y, distuv.Poisson{Lambda: rate, Src: random}.Rand()), append(site, float64(i%5))
		}
		columns := []frame.Column{frame.Numbers("y", y), frame.RowMajor("x", x, 3), frame.Numbers("site", site)}
		options = freeLags.With(options).With(client.Request{"x": "x", "family": "negative_binomial"})
		fit := client.New(options.With(client.Request{"smoothing": smoothing}), columns...)
		want := callR(t, "negative_binomial", client.Request{"x": x, "y": y, "site": site, "shape": fit.Numbers("shape"), "penalty": rows * smoothing, "absorbed": absorbed})
		agree(t, "slope", fit.Table("slope", client.Request{})["slope"], want["slope"], 1e-6)
		agree(t, "standard errors", fit.Table("slope", client.Request{})["se"], want["se"], 1e-6)
		agree(t, "fitted values", fit.Predict(client.Request{}, columns...), want["fitted"], 1e-6)
		agree(t, "deviance", fit.Numbers("deviance"), want["deviance"], 1e-6)
		agree(t, "log likelihood", fit.Numbers("loglik"), want["loglik"], 1e-6)
		agree(t, "shape", client.New(options, columns...).Numbers("shape"), want["shape"], 0.01)
		given := client.New(options.With(client.Request{"smoothing": smoothing, "shape": fit.Numbers("shape")}), columns...)
		agree(t, "slope at a given shape", given.Table("slope", client.Request{})["slope"], want["slope"], 1e-6)
	}
}
