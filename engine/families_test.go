package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine"
	"lagcut/engine/frame"
	"lagcut/engine/simulate"
)

// outcomes draws a response whose link is a multiple of a sample's signal.
func outcomes(s *simulate.Sample, seed uint64, strength float64, family string) *simulate.Sample {
	r, drawn := generator(seed), *s
	drawn.Y = mapped(s.Signal, func(signal float64) float64 {
		if family == "binomial" {
			return math.Floor(r.Float64() + 1/(1+math.Exp(-strength*signal)))
		}
		return distuv.Poisson{Lambda: math.Exp(1 + strength*signal), Src: r}.Rand()
	})
	return &drawn
}

func TestLikelihoodsAreThoseOfTheFamilies(t *testing.T) {
	for _, family := range []string{"binomial", "poisson"} {
		s := outcomes(sample(t, 2, 600, 41, 1), 1, 15, family)
		for _, method := range []string{"bridge", "average", "spline"} {
			json := fmt.Sprintf(`{"family": %q, "method": %q}`, family, method)
			m, loglik := fit(t, json, s.Lags, curveBatch(s)), 0.0
			for i, mean := range predict(t, m, curveBatch(s)) {
				if family == "binomial" {
					loglik += distuv.Bernoulli{P: mean}.LogProb(s.Y[i])
				} else {
					loglik += distuv.Poisson{Lambda: mean}.LogProb(s.Y[i])
				}
			}
			near(t, json, values(t, m, "loglik"), []float64{loglik}, 1e-10)
			if mse := meanSquaredError(t, m, s.Lags, func(lag float64) float64 { return 15 * simulate.Slope(2, lag) }); mse > 0.15*225/4 || len(warningCodes(t, m)) > 0 {
				t.Errorf("mean squared error %v\n%s", mse, summaryOf(m))
			}
			sameFit(t, fitParts(t, split(curveBatch(s), 250), func(int) engine.Options { return options(t, json, s.Lags) }), m, 1e-6)
		}
	}
}

func TestSeparationGivesAWarningAndAFiniteFit(t *testing.T) {
	for seed := range uint64(6) {
		n := []int{30, 100, 1000}[seed%3]
		s := sample(t, 2, n, 101, seed)
		mild := outcomes(s, seed, 15, "binomial")
		lucky := slices.Repeat([]string{"other"}, n)
		for i := 0; i < n; i += 7 {
			mild.Y[i], lucky[i] = 1, "lucky"
		}
		for _, method := range []string{"bridge", "average", "spline"} {
			json := `{"family": "binomial", "intervals": 30, "method": "` + method + `"`
			for _, m := range []*engine.Model{
				fit(t, json+`, "covariates": "g"}`, s.Lags, curveBatch(mild, frame.Strings("g", lucky))),
				fit(t, json+`, "covariates": "z"}`, s.Lags, curveBatch(mild, frame.Numbers("z", mild.Y))),
				fit(t, json+"}", s.Lags, curveBatch(outcomes(s, seed, 1e9, "binomial"))),
			} {
				sum := value(t, m, "intercept") + value(t, m, "deviance") + slices.Max(slope(t, m)) + table(t, m, "total", "").Column("upper").Float64[0]
				if math.IsNaN(sum) || math.IsInf(sum, 0) || !slices.Contains(warningCodes(t, m), "separation") {
					t.Errorf("seed %d:\n%s", seed, summaryOf(m))
				}
			}
		}
	}
}

func TestCountWarnings(t *testing.T) {
	s := outcomes(sample(t, 2, 500, 101, 1), 1, 10, "poisson")
	s.Y = mapped(s.Y, func(y float64) float64 { return 3 * y })
	quasi := fit(t, `{"family": "quasipoisson"}`, s.Lags, curveBatch(s))
	near(t, "sigma", values(t, quasi, "sigma"), []float64{math.Sqrt(3)}, 0.1)

	data := panel(1, 1, 600, 0.9)
	data.Column("y").Float64 = mapped(data.Column("y").Float64, func(v float64) float64 { return math.Round(math.Exp(v / 4)) })
	for m, want := range map[*engine.Model]string{
		quasi: "", fit(t, `{"family": "poisson"}`, s.Lags, curveBatch(s)): "overdispersion",
		fit(t, `{"family": "quasipoisson", "x": "x", "covariates": "z", "max_lag": 30, "ar": 0}`, nil, data): "autocorrelation",
		fit(t, `{"family": "quasipoisson", "x": "x", "covariates": "z", "max_lag": 30}`, nil, data):          "",
	} {
		if got := strings.Join(warningCodes(t, m), " "); !strings.HasSuffix(got, want) || want == "" && got != "" {
			t.Errorf("warnings %q, want %q", got, want)
		}
	}
}
