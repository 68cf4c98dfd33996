package oracle

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

// unsound holds rows whose errors are not independent with one variance.
type unsound struct{ x, y, z, weights, cluster, time []float64 }

const unsoundRows, unsoundLags = 1200, 3

// drawUnsound makes the predictors and the errors share something: their size in each row,
// a cluster's level, or their past.
func drawUnsound(kind, family string) (u unsound) {
	random := rand.New(rand.NewPCG(5, 6))
	var shared [40][unsoundLags + 2]float64
	for i := range unsoundRows {
		var own [unsoundLags + 2]float64
		for j := range own {
			switch own[j] = random.NormFloat64(); {
			case kind == "time":
				shared[0][j] = 0.8*shared[0][j] + 0.6*own[j]
				own[j] = shared[0][j]
			case kind == "clusters" && i < len(shared):
				shared[i][j] = random.NormFloat64()
				fallthrough
			case kind == "clusters":
				own[j] += shared[i%len(shared)][j]
			}
		}
		x, z, noise := own[:unsoundLags], own[unsoundLags]+0.5*own[0]+2, own[unsoundLags+1]
		if kind == "rows" {
			noise *= floats.Dot(own[:unsoundLags+1], own[:unsoundLags+1]) / 4
		}
		y := 1 + 0.3*x[0] + 0.1*x[1] + 0.2*z + noise
		if family == "poisson" {
			y = distuv.Poisson{Lambda: 10 * math.Exp(y/4), Src: random}.Rand()
		}
		u.x, u.y, u.z, u.weights = append(u.x, x...), append(u.y, y), append(u.z, z), append(u.weights, 1+random.Float64())
		u.cluster, u.time = append(u.cluster, float64(i%len(shared))), append(u.time, float64(i))
	}
	return u
}

// Robust errors are never narrower than plain ones, so these sandwiches are wider throughout.
func TestRobustCovarianceMatchesSandwich(t *testing.T) {
	for _, family := range []string{"gaussian", "poisson"} {
		for kind, options := range map[string]client.Request{"rows": {}, "clusters": {"group": "cluster"}, "time": {"time": "time"}} {
			t.Run(family+" "+kind, func(t *testing.T) {
				t.Parallel()
				u := drawUnsound(kind, family)
				fit := client.New(options.With(client.Request{
					"x": "x", "covariates": "z", "weights": "w", "family": family, "robust": true, "checks": false,
					"method": "spline", "smoothing": 1e-12, "degree": 1, "penalty_order": 1, "intervals": unsoundLags - 1, "quadrature": "sum",
				}), frame.Numbers("y", u.y), frame.RowMajor("x", u.x, unsoundLags), frame.Numbers("z", u.z),
					frame.Numbers("w", u.weights), frame.Numbers("cluster", u.cluster), frame.Numbers("time", u.time))
				arguments, lag := client.Request{"x": u.x, "y": u.y, "z": u.z, "weights": u.weights, "family": family}, []float64{0}
				if kind == "time" {
					lag = callR(t, "andrews_lags", arguments)["lag"]
				}
				want, got := callR(t, "sandwiches", arguments.With(client.Request{"kind": kind, "lag": lag})), fit.Table("covariance", client.Request{})["covariance"]
				if last := len(got) - 1; want["exact"][last] < 1.5*want["plain"][last] {
					t.Fatal("plain errors would do for these rows")
				}
				agree(t, "covariance", got, want["exact"], 1e-8)
				agree(t, "covariance in its usual form", got, want["usual"], 0.03)
			})
		}
	}
}
