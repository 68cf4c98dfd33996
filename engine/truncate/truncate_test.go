package truncate

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/basis"
	"lagcut/engine/simulate"
)

type method func(context.Context, Problem, int) (*Result, error)

var methods = map[string]method{"A": MethodA, "B": MethodB}

type rows struct {
	lags []float64
	x    *mat.Dense
	y    *mat.VecDense
}

func draw(t *testing.T, n, points int, seed uint64) rows {
	t.Helper()
	s, err := simulate.Draw(t.Context(), simulate.Design{Scenario: 2, N: n, Points: points, Seed: seed, SNR: 4})
	if err != nil {
		t.Fatal(err)
	}
	return rows{s.Lags, mat.NewDense(n, points, s.X), mat.NewVecDense(n, s.Y)}
}

// fit has no intercept, as the simulated rows have mean zero.
func (r rows) fit(t *testing.T, m method, rule basis.Rule, shrinkage ...float64) *Result {
	t.Helper()
	n := float64(r.y.Len())
	var covariance mat.Dense
	covariance.Mul(r.x.T(), r.x)
	covariance.Scale(1/n, &covariance)
	cross, variance := r.response()
	result, err := m(t.Context(), Problem{r.lags, covariance.RawMatrix().Data, cross, variance, n, n, rule, shrinkage}, 2)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func (r rows) response() (cross []float64, variance float64) {
	var c mat.VecDense
	c.MulVec(r.x.T(), r.y)
	c.ScaleVec(1/float64(r.y.Len()), &c)
	return c.RawVector().Data, mat.Dot(r.y, r.y) / float64(r.y.Len())
}

// regress returns the slope of principal-component regression on the first
// lags, from a singular value decomposition of the rows.
func (r rows) regress(lags, size int) []float64 {
	w := basis.Trapezoid.Weights(r.lags[:lags])
	var scaled mat.Dense
	scaled.Apply(func(_, l int, v float64) float64 { return v * math.Sqrt(w[l]) }, r.x.Slice(0, r.y.Len(), 0, lags))
	var svd mat.SVD
	svd.Factorize(&scaled, mat.SVDThin)
	var solution mat.VecDense
	svd.SolveVecTo(&solution, r.y, min(size, lags))
	slope := make([]float64, len(r.lags))
	for l := range lags {
		slope[l] = solution.AtVec(l) / math.Sqrt(w[l])
	}
	return slope
}

func TestPathsMatchRegressionOnTheRows(t *testing.T) {
	const shrinkage = 1e-3
	data := draw(t, 300, 41, 1)
	for name, m := range methods {
		fit := data.fit(t, m, basis.Trapezoid, shrinkage)
		if len(fit.Path) != 33 || fit.Path[0].Cutoff != 0.2 {
			t.Fatalf("%s: path %v, want the lags from 0.2", name, fit.Path)
		}
		for _, candidate := range fit.Path {
			lags := slices.Index(data.lags, candidate.Cutoff) + 1
			slope := data.regress(map[string]int{"A": lags, "B": 41}[name], int(candidate.DF))
			clear(slope[lags:])
			weights := slices.Clone(slope)
			floats.Mul(weights[:lags], basis.Trapezoid.Weights(data.lags[:lags]))
			var residuals mat.VecDense
			residuals.MulVec(data.x, mat.NewVecDense(41, weights))
			residuals.SubVec(data.y, &residuals)
			want := mat.Dot(&residuals, &residuals)/300 + shrinkage*candidate.Cutoff*candidate.Cutoff
			if math.Abs(candidate.Score/want-1) > 1e-9 {
				t.Errorf("%s at %v: score %v, want %v", name, candidate.Cutoff, candidate.Score, want)
			}
			chosen := candidate.Cutoff == fit.Cutoff
			if chosen && (!floats.EqualApprox(fit.Slope, slope, 1e-9) || !floats.EqualApprox(fit.Weights, weights, 1e-9)) {
				t.Errorf("%s: slope %v, want %v", name, fit.Slope, slope)
			}
		}
	}
}

func TestCutoffIsTheLeastOrTheFirstMinimum(t *testing.T) {
	for seed := range uint64(5) {
		data := draw(t, 60, 41, seed)
		for name, m := range methods {
			fit := data.fit(t, m, basis.Trapezoid)
			k := slices.IndexFunc(fit.Path, func(c Candidate) bool { return c.Cutoff == fit.Cutoff })
			for i, c := range fit.Path {
				if (name == "A" || i <= k+1) && c.Score < fit.Path[k].Score || name == "B" && 0 < i && i < k && c.Score > fit.Path[i-1].Score {
					t.Errorf("%s, seed %d: chose %v despite %v", name, seed, fit.Cutoff, c)
				}
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for seed := range uint64(5) {
		for name, m := range methods {
			data := draw(t, 80, 31, seed)
			want := data.fit(t, m, basis.Simpson)
			floats.Scale(1e6, data.lags)
			data.x.Scale(1e-5, data.x)
			data.y.ScaleVec(1e4, data.y)
			got := data.fit(t, m, basis.Simpson)
			floats.Scale(1e-3, got.Slope)
			if math.Abs(got.Cutoff/1e6-want.Cutoff) > 1e-12 || !floats.EqualApprox(got.Slope, want.Slope, 1e-8) {
				t.Errorf("%s, seed %d: cutoff %v became %v", name, seed, want.Cutoff, got.Cutoff/1e6)
			}
		}
	}
}

func TestRefitIsLinearAtTheSameCutoff(t *testing.T) {
	data := draw(t, 80, 31, 1)
	for name, m := range methods {
		fit := data.fit(t, m, basis.Trapezoid)
		cross, variance := data.response()
		if !reflect.DeepEqual(fit.Refit(cross, variance).Path, fit.Path) {
			t.Errorf("%s: the same response gave another path", name)
		}
		floats.Scale(-1, cross)
		if got := fit.Refit(cross, variance); floats.Norm(floats.AddTo(got.Slope, got.Slope, fit.Slope), 2) > 1e-12 {
			t.Errorf("%s: −y did not give −β", name)
		}
	}
}

func TestAwkwardCurvesGiveFiniteFits(t *testing.T) {
	for design, change := range map[string]func(*rows){
		"two lags":    func(r *rows) { *r = draw(t, 30, 2, 1) },
		"three lags":  func(r *rows) { *r = draw(t, 30, 3, 1) },
		"three rows":  func(r *rows) { *r = draw(t, 3, 21, 1) },
		"uneven lags": func(r *rows) { floats.LogSpan(r.lags, 1e-9, 1) },
		"rank one":    func(r *rows) { r.x.Apply(func(i, _ int, _ float64) float64 { return r.x.At(i, 0) }, r.x) },
		"no noise":    func(r *rows) { r.y.CopyVec(r.x.ColView(2)) },
		"constant near lags": func(r *rows) {
			r.x.Apply(func(_, l int, v float64) float64 { return v * float64(l/10) }, r.x)
		},
	} {
		data := draw(t, 30, 21, 1)
		change(&data)
		for name, m := range methods {
			for _, rule := range []basis.Rule{basis.Trapezoid, basis.Simpson, basis.Sum} {
				fit := data.fit(t, m, rule)
				sum := floats.Sum(fit.Slope) + floats.Sum(fit.Weights) + fit.Shrinkage + fit.Path[0].BIC
				if math.IsNaN(sum) || math.IsInf(sum, 0) || !slices.Contains(data.lags[1:], fit.Cutoff) {
					t.Errorf("%s, %s, %s: %+v", design, name, rule, fit)
				}
			}
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, m := range methods {
		if _, err := m(ctx, Problem{[]float64{0, 1}, []float64{1, 0, 0, 1}, []float64{1, 0}, 2, 9, 8, basis.Sum, nil}, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
