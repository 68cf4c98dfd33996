package smoother

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/internal/fault"
)

func grid(n int, from, to float64) []float64 { return floats.Span(make([]float64, n), from, to) }

func apply(lags []float64, f func(float64) float64) []float64 {
	values := make([]float64, len(lags))
	for i, lag := range lags {
		values[i] = f(lag)
	}
	return values
}

func smooth(t *testing.T, curves []Curve, to []float64, s Settings) []float64 {
	t.Helper()
	result, err := Smooth(t.Context(), curves, to, s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func given(v float64) *float64 { return &v }

// waves returns curves sin(t + i) on [0, 6] with noise of standard deviation 0.1.
func waves(count int, lags func(*rand.Rand) []float64) []Curve {
	random := rand.New(rand.NewPCG(1, 1))
	curves := make([]Curve, count)
	for i := range curves {
		curves[i].Lags = lags(random)
		curves[i].Values = apply(curves[i].Lags, func(t float64) float64 { return math.Sin(t+float64(i)) + 0.1*random.NormFloat64() })
	}
	return curves
}

func even(*rand.Rand) []float64 { return grid(100, 0, 6) }

func scattered(random *rand.Rand) []float64 {
	return apply(make([]float64, 100), func(float64) float64 { return 6 * random.Float64() })
}

// Reinsch's form of the cubic smoothing spline is y − λQ(R + λQᵀQ)⁻¹Qᵀy.
func TestGivenSmoothingIsReinschsSpline(t *testing.T) {
	const smoothing = 3.0
	lags, values := []float64{2, 3, 5, 5.5, 9, 10, 14}, []float64{1, 4, 2, 3, -1, 0, 5}
	q, r := mat.NewDense(7, 5, nil), mat.NewSymDense(5, nil)
	for j := range 5 {
		before, after := lags[j+1]-lags[j], lags[j+2]-lags[j+1]
		q.Set(j, j, 1/before)
		q.Set(j+1, j, -1/before-1/after)
		q.Set(j+2, j, 1/after)
		r.SetSym(j, j, (before+after)/3)
		if j < 4 {
			r.SetSym(j, j+1, after/6)
		}
	}
	r.SymRankK(r, smoothing, q.T())
	var differences, curvature, want mat.VecDense
	differences.MulVec(q.T(), mat.NewVecDense(7, values))
	if err := curvature.SolveVec(r, &differences); err != nil {
		t.Fatal(err)
	}
	want.MulVec(q, &curvature)
	want.AddScaledVec(mat.NewVecDense(7, values), -smoothing, &want)
	if got := smooth(t, []Curve{{"", lags, values}}, lags, Settings{Smoothing: given(smoothing)}); !floats.EqualApprox(got, want.RawVector().Data, 1e-10) {
		t.Errorf("got %v, want %v", got, want.RawVector().Data)
	}
}

func TestNoiseIsRemovedFromValuesAndDerivatives(t *testing.T) {
	to := grid(50, 0.2, 5.8)
	for name, lags := range map[string]func(*rand.Rand) []float64{"even": even, "scattered": scattered} {
		curves := waves(30, lags)
		for i := range 10 {
			curves[0].Values[40+i] = math.NaN()
		}
		// Eight parameters from 100 values leave an error of 0.1·√0.08 = 0.028.
		// Differences of the raw values would be off by 2.3 and by 67.
		for derivative, bound := range []float64{0.035, 0.07, 0.15} {
			got, squares := smooth(t, curves, to, Settings{Derivative: derivative}), 0.0
			for i, v := range got {
				squares += math.Pow(v-math.Sin(to[i%50]+float64(i/50)+float64(derivative)*math.Pi/2), 2)
			}
			if rmse := math.Sqrt(squares / float64(len(got))); !(rmse < bound) {
				t.Errorf("%s lags, derivative %d: error %v, want under %v", name, derivative, rmse, bound)
			}
		}
	}
}

func TestExactCurvesAreKept(t *testing.T) {
	line, cubic := func(t float64) float64 { return 3 - 2*t }, func(t float64) float64 { return t * t * t }
	for name, c := range map[string]struct {
		lags      []float64
		f, want   func(float64) float64
		settings  Settings
		tolerance float64
	}{
		"two points":      {[]float64{1, 0}, line, line, Settings{}, 1e-9},
		"interpolation":   {grid(9, 0, 1), math.Cbrt, math.Cbrt, Settings{Smoothing: given(0)}, 1e-9},
		"heavy smoothing": {grid(3000, 0, 1), line, line, Settings{Smoothing: given(1e300)}, 1e-6},
		"least squares":   {grid(30, 0, 1), cubic, func(t float64) float64 { return 3 * t * t }, Settings{Derivative: 1, Intervals: 5, Smoothing: given(0)}, 1e-10},
		"long curve":      {grid(5000, 0, 1), cubic, func(t float64) float64 { return 6 * t }, Settings{Derivative: 2}, 1e-5},
		"no noise":        {grid(60, 0, 6), math.Sin, math.Cos, Settings{Derivative: 1}, 2e-3},
		"log-spaced":      {floats.LogSpan(make([]float64, 40), 1e-3, 1), math.Log, math.Log, Settings{Smoothing: given(0)}, 1e-9},
		"broken line":     {grid(5, 0, 1), cubic, cubic, Settings{Degree: 1, Smoothing: given(0)}, 1e-9},
	} {
		got := smooth(t, []Curve{{"", c.lags, apply(c.lags, c.f)}}, c.lags, c.settings)
		if miss := floats.Distance(got, apply(c.lags, c.want), math.Inf(1)); !(miss < c.tolerance) || floats.HasNaN(got) {
			t.Errorf("%s: off by %v", name, miss)
		}
	}
}

func TestUnitsOrderAndThreadsDoNotMatter(t *testing.T) {
	curves, to := waves(8, scattered), grid(20, 0, 6)
	want := smooth(t, curves, to, Settings{Derivative: 1})
	rescale := func(t float64) float64 { return 1e6*t + 5e6 }
	for i, c := range curves {
		curves[i] = Curve{"", apply(c.Lags, rescale), apply(c.Values, func(v float64) float64 { return 1e6*v - 1e9 })}
		slices.Reverse(curves[i].Lags)
		slices.Reverse(curves[i].Values)
	}
	if got := smooth(t, curves, apply(to, rescale), Settings{Derivative: 1, Threads: 3}); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("off by %v", floats.Distance(got, want, math.Inf(1)))
	}
}

func TestFlatCurvesLeaveTheOthersAlone(t *testing.T) {
	curves, to := waves(200, even), grid(5, 0, 6)
	want := smooth(t, curves, to, Settings{})
	curves = append(curves, Curve{"", even(nil), even(nil)}, Curve{"", even(nil), make([]float64, 100)})
	want = slices.Concat(want, to, make([]float64, 5))
	if got := smooth(t, curves, to, Settings{}); !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("off by %v", floats.Distance(got, want, math.Inf(1)))
	}
}

func TestBadInputIsNamed(t *testing.T) {
	lags, nan := []float64{0, 1, 2, 3}, math.NaN()
	good := []Curve{{"row 1", lags, lags}}
	for want, c := range map[string]struct {
		curves   []Curve
		to       []float64
		settings Settings
	}{
		"no curves":                          {nil, lags, Settings{}},
		"to must hold":                       {good, nil, Settings{}},
		"0 to 3, but holds 30":               {good, []float64{30}, Settings{}},
		"but holds NaN":                      {good, []float64{nan}, Settings{}},
		"degree must be from 1 to 7, not 8":  {good, lags, Settings{Degree: 8}},
		"the degree, 2, not 3":               {good, lags, Settings{Degree: 2, Derivative: 3}},
		"smoothing must be":                  {good, lags, Settings{Smoothing: given(-1)}},
		"intervals must be from 1 to 10000":  {good, lags, Settings{Intervals: 1 << 30}},
		"least squares on 2 intervals":       {good, lags, Settings{Intervals: 2, Smoothing: given(0)}},
		"smooth them in parts":               {make([]Curve, 1<<15), make([]float64, 1<<15), Settings{}},
		"lags has 4 values but row 2 has 1":  {[]Curve{{"row 2", lags, lags[:1]}}, lags, Settings{}},
		"row 2 has values at too few":        {[]Curve{{"row 2", []float64{1, 1, 2}, []float64{1, 2, nan}}}, lags, Settings{}},
		"row 2 has a value at lag NaN":       {[]Curve{{"row 2", []float64{nan}, lags[:1]}}, lags, Settings{}},
		"row 2 has an infinite value at lag": {[]Curve{{"row 2", lags[:1], []float64{math.Inf(1)}}}, lags, Settings{}},
	} {
		_, err := Smooth(t.Context(), c.curves, c.to, c.settings)
		if input := new(*fault.InputError); !errors.As(err, input) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Smooth(ctx, waves(1, even), []float64{1}, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
