package engine_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"lagcut/engine"
	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/simulate"
)

// respond replaces a sample's response by a slope's signal, plus noise.
func respond(s *simulate.Sample, noise float64, seed uint64, beta func(t float64) float64) *simulate.Sample {
	r, changed := generator(seed), *s
	changed.Y = make([]float64, len(s.Y))
	weights := basis.Trapezoid.Weights(s.Lags)
	for i := range changed.Y {
		changed.Y[i] = noise * r.NormFloat64()
		for j, lag := range s.Lags {
			changed.Y[i] += weights[j] * beta(lag) * s.X[i*len(s.Lags)+j]
		}
	}
	return &changed
}

func scenario(number int) func(float64) float64 {
	return func(t float64) float64 { return simulate.Slope(number, t) }
}

func meanSquaredError(t *testing.T, m *engine.Model, lags []float64, beta func(float64) float64) float64 {
	sum := 0.0
	for i, v := range slope(t, m) {
		sum += (v - beta(lags[i])) * (v - beta(lags[i])) / float64(len(lags))
	}
	return sum
}

func TestTruck(t *testing.T) {
	m := fit(t, `{"y": "pm"}`, nil, shared(t, "truck.csv"))
	if cutoff := value(t, m, "cutoff"); cutoff < 15 || cutoff > 30 || value(t, m, "lower") > 20 || value(t, m, "upper") < 20 {
		t.Error(summaryOf(m))
	}
}

func TestNoShrinkageGivesTheSmoothingSpline(t *testing.T) {
	s := sample(t, 3, 120, 41, 1)
	bridge := fit(t, `{"smoothing": 1e-7, "shrinkage": 0}`, s.Lags, curveBatch(s))
	spline := fit(t, `{"smoothing": 1e-7, "method": "spline"}`, s.Lags, curveBatch(s))
	near(t, "slope", slope(t, bridge), slope(t, spline), 1e-10)
	near(t, "df", values(t, bridge, "df"), values(t, spline, "df"), 1e-10)
}

func TestEndlessSmoothingGivesAStraightLine(t *testing.T) {
	s := sample(t, 1, 120, 101, 1)
	m := fit(t, `{"smoothing": 1e12, "method": "spline"}`, s.Lags, curveBatch(s))
	b := slope(t, m)
	near(t, "slope", b, mapped(s.Lags, func(lag float64) float64 { return b[0] + lag*(b[100]-b[0]) }), 1e-3)
	near(t, "df", values(t, m, "df"), []float64{2}, 1e-3)
}

func TestStatisticsAgreeWithTheResiduals(t *testing.T) {
	s := sample(t, 2, 150, 51, 4)
	for _, json := range variants {
		m, rss := fit(t, json, s.Lags, curveBatch(s)), 0.0
		for i, v := range predict(t, m, curveBatch(s)) {
			rss += (s.Y[i] - v) * (s.Y[i] - v)
		}
		df := value(t, m, "df")
		near(t, json+" bic", values(t, m, "bic"), []float64{150*math.Log(rss/150) + math.Log(150)*df}, 1e-9)
		near(t, json+" sigma", values(t, m, "sigma"), []float64{math.Sqrt(rss / (149 - df))}, 1e-9)
		near(t, json+" loglik", values(t, m, "loglik"), []float64{-75 * (math.Log(2*math.Pi*rss/150) + 1)}, 1e-9)

		raised := *s
		raised.X = mapped(s.X, func(v float64) float64 { return v + 1 })
		rise := predict(t, m, curveBatch(&raised))[0] - predict(t, m, curveBatch(s))[0]
		near(t, json+" total", table(t, m, "total", "").Column("effect").Float64, []float64{rise}, 1e-9)
	}
}

func TestHardDesignsFitWell(t *testing.T) {
	beta := scenario(3) // its mean square is 0.75
	wide := sample(t, 3, 300, 1201, 1)
	lowRank := sample(t, 3, 200, 101, 2)
	for i := range 200 {
		row := lowRank.X[i*101 : (i+1)*101]
		loadings := slices.Clone(row)
		for j, lag := range lowRank.Lags {
			row[j] = 0
			for k := range 6 {
				row[j] += loadings[15*k] * math.Cos(float64(k)*math.Pi*lag)
			}
		}
	}
	uneven := sample(t, 3, 200, 61, 3)
	uneven.Lags = mapped(uneven.Lags, func(v float64) float64 { return v * v })
	for name, c := range map[string]struct {
		sample *simulate.Sample
		json   string
	}{
		"20 rows": {respond(sample(t, 3, 20, 101, 5), 0.02, 1, beta), ""}, "20 rows, spline": {respond(sample(t, 3, 20, 101, 5), 0.01, 1, beta), `{"method": "spline"}`},
		"rank 6": {respond(lowRank, 0.1, 1, beta), ""}, "uneven": {respond(uneven, 0.05, 1, beta), ""}, "no noise": {respond(sample(t, 3, 200, 101, 6), 0, 1, beta), ""},
		"1201 lags": {wide, ""}, "degree 0": {respond(sample(t, 3, 900, 21, 7), 0.1, 1, beta), `{"degree": 0}`}, "degree 1": {sample(t, 3, 400, 41, 7), `{"degree": 1}`},
		"degree 7": {sample(t, 3, 400, 101, 7), `{"degree": 7, "penalty_order": 4}`}, "no smoothing": {respond(lowRank, 0.001, 1, beta), `{"method": "spline", "smoothing": 0}`},
	} {
		m := fit(t, c.json, c.sample.Lags, curveBatch(c.sample))
		if mse := meanSquaredError(t, m, c.sample.Lags, beta); !(mse < 0.075) || value(t, m, "converged") != 1 {
			t.Errorf("%s: mean squared error %v\n%s", name, mse, summaryOf(m))
		}
	}
}

func TestCurvesOfRankOneOrTwoLags(t *testing.T) {
	r := generator(1)
	for _, points := range []int{2, 3, 40} {
		s := &simulate.Sample{Lags: mapped(make([]float64, points), func(float64) float64 { return r.Float64() })}
		for range 200 {
			level := r.NormFloat64()
			s.X, s.Y = append(s.X, slices.Repeat([]float64{level}, points)...), append(s.Y, 3*level+0.1*r.NormFloat64())
		}
		for _, json := range variants {
			near(t, json, table(t, fit(t, json, s.Lags, curveBatch(s)), "total", "").Column("effect").Float64, []float64{3}, 0.05)
		}
	}
}

func TestWarnings(t *testing.T) {
	s := sample(t, 2, 300, 41, 1)
	correlated := respond(s, 0, 1, scenario(2))
	for i, e := range autoregressive(generator(1), 300, 0.8) {
		correlated.Y[i] += 0.02 * e
	}
	for _, c := range []struct {
		sample     *simulate.Sample
		json, want string
	}{
		{s, "", ""},
		{respond(s, 1, 1, func(float64) float64 { return 0 }), "", "no_effect"},
		{respond(s, 0.05, 1, func(float64) float64 { return 1 }), "", "window"},
		{s, `{"smoothing": [1e-2, 1e-1, 1], "method": "spline"}`, "edge"},
		{s, `{"shrinkage": [1e-3, 1e-2], "tuning": "bic"}`, "edge"},
		{correlated, "", "autocorrelation"},
		{correlated, `{"ar": "auto"}`, ""},
	} {
		m := fit(t, c.json, s.Lags, curveBatch(c.sample))
		if got := strings.Join(warningCodes(t, m), " "); got != c.want {
			t.Errorf("%s warns of %q, want %q", c.json, got, c.want)
		}
		if c.want == "no_effect" && (value(t, m, "cutoff") != 0 || slices.ContainsFunc(slope(t, m), func(v float64) bool { return v != 0 })) {
			t.Error("without evidence of an effect the fit must be zero")
		}
	}
}

func TestTables(t *testing.T) {
	s := sample(t, 2, 300, 51, 1)
	for _, json := range variants {
		m := fit(t, json, s.Lags, curveBatch(s))
		cutoffs := table(t, m, "cutoff", "")
		near(t, "total probability", cutoffs.Column("cumulative").Float64[cutoffs.Rows-1:], []float64{1}, 1e-9)

		tuning := table(t, m, "tuning", "")
		if at := slices.Index(tuning.Column("chosen").Int64, 1); at >= 0 {
			for _, name := range []string{"cutoff", "df", "bic"} {
				near(t, json+" chosen "+name, tuning.Column(name).Float64[at:at+1], values(t, m, name), 1e-6)
			}
		} else if !strings.Contains(json, "average") {
			t.Errorf("%s: no row of the tuning table is chosen", json)
		}

		wide, narrow := table(t, m, "slope", ""), table(t, m, "slope", `{"level": 0.5}`)
		for i, lag := range s.Lags {
			bounds := []float64{wide.Column("lower").Float64[i], narrow.Column("lower").Float64[i], narrow.Column("upper").Float64[i], wide.Column("upper").Float64[i]}
			if !slices.IsSorted(bounds) || math.IsNaN(bounds[0]) || lag > value(t, m, "cutoff") && json != variants[1] && wide.Column("slope").Float64[i] != 0 {
				t.Fatalf("%s: at lag %v the slope is %v and the bands %v", json, lag, wide.Column("slope").Float64[i], bounds)
			}
		}
	}
	m := fit(t, "", s.Lags, curveBatch(s))
	near(t, "outside", table(t, m, "slope", `{"t": [-1, 2, "NaN"]}`).Column("slope").Float64, []float64{math.NaN(), 0, math.NaN()}, 0)
	running, b := []float64{0}, slope(t, m)
	for i := 1; i < len(b); i++ {
		running = append(running, running[i-1]+(b[i]+b[i-1])/2*0.02)
	}
	near(t, "running sum", table(t, m, "cumulative", "").Column("effect").Float64, running, 1e-12)
}

// The winner is the fit with the least score, or one within 1 of it. Relaxing lowers its score.
func TestTheTuningTableSaysWhyAFitWasTaken(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(12) {
		s := sample(t, 1+int(seed%3), 150, 41, seed)
		tuning := table(t, fit(t, "", s.Lags, curveBatch(s)), "tuning", "")
		reasons, scores := words(tuning.Column("reason")), slices.Clone(tuning.Column("score").Float64)
		winner := slices.IndexFunc(reasons, func(reason string) bool { return reason != "" && reason != "relaxed" })
		taken := winner
		if relaxed := slices.Index(reasons, "relaxed"); relaxed >= 0 {
			if scores[relaxed] >= scores[winner] {
				t.Errorf("seed %d: relaxing took the score from %g to %g", seed, scores[winner], scores[relaxed])
			}
			taken, scores[relaxed] = relaxed, math.Inf(1)
		}
		above := scores[winner] - slices.Min(scores)
		if want := map[bool]string{true: "least score", false: "nearest cutoff"}[above == 0]; reasons[winner] != want || above > 1 || tuning.Column("chosen").Int64[taken] != 1 {
			t.Errorf("seed %d: the winner is %g above the least score, for the reason %q", seed, above, reasons[winner])
		}
		seen[reasons[winner]], seen[reasons[taken]] = true, true
	}
	if len(seen) != 3 {
		t.Errorf("the only reasons were %v", seen)
	}
}

// The spline is linear in y, so its bootstrap variance has a closed form. With
// next to no smoothing and few coefficients, that is the posterior's.
func TestBootstrapOfLeastSquaresGivesItsStandardErrors(t *testing.T) {
	s, r := sample(t, 3, 1500, 31, 1), generator(2)
	weights := mapped(s.Y, func(float64) float64 { return 0.5 + r.Float64() })
	covariate := frame.Numbers("z", pickOf(s.X, mappedRows(1500, 31), 1))
	const base = `{"method": "spline", "smoothing": 0, "intervals": 3, "bootstrap": 1500, "covariates": "z"`
	for json, y := range map[string][]float64{
		`, "weights": "w"}`:           s.Y,
		`, "ar": 2, "weights": "w"}`:  mapped(autoregressive(r, 1500, 0.7), math.Tanh),
		`, "family": "binomial"}`:     mapped(s.Signal, func(v float64) float64 { return math.Floor(r.Float64() + 1/(1+math.Exp(-5*v))) }),
		`, "family": "poisson"}`:      mapped(s.Y, func(float64) float64 { return float64(r.IntN(5)) }),
		`, "family": "quasipoisson"}`: mapped(s.Y, func(float64) float64 { return float64(r.IntN(30)) }),
	} {
		m := fit(t, base+json, s.Lags, curveBatch(&simulate.Sample{X: s.X, Y: y, Lags: s.Lags}, frame.Numbers("w", weights), covariate))
		for _, name := range []string{"slope", "cumulative"} {
			resampled, exact := table(t, m, name, `{"kind": "bootstrap"}`), table(t, m, name, "")
			near(t, json+name+" se", resampled.Column("se").Float64, exact.Column("se").Float64, 0.07)
		}
	}
}

// mappedRows returns the position of each row's first value.
func mappedRows(rows, width int) []int {
	positions := make([]int, rows)
	for i := range positions {
		positions[i] = i * width
	}
	return positions
}

func TestBootstrapOfEveryMethodIsSeeded(t *testing.T) {
	s := sample(t, 2, 200, 31, 1)
	for _, method := range []string{"bridge", "average", "spline", "truncate_a", "truncate_b"} {
		band := func(seed int) *frame.Batch {
			return table(t, fit(t, fmt.Sprintf(`{"method": %q, "bootstrap": 60, "seed": %d}`, method, seed), s.Lags, curveBatch(s)), "slope", `{"kind": "bootstrap", "t": 0.25}`)
		}
		first := band(1)
		se, lower, upper := first.Column("se").Float64[0], first.Column("lower").Float64[0], first.Column("upper").Float64[0]
		if se != band(1).Column("se").Float64[0] || se == band(2).Column("se").Float64[0] || upper-lower < 2*se || upper-lower > 6*se {
			t.Errorf("%s: se %v, band %v to %v", method, se, lower, upper)
		}
	}
}

// countingSource counts the batches that are out, and can end in a failure.
type countingSource struct {
	batches   []*frame.Batch
	out, most int
	end       error
}

func (s *countingSource) Next() (*frame.Batch, error) {
	if len(s.batches) == 0 {
		return nil, s.end
	}
	batch := *s.batches[0]
	s.batches, s.out, batch.Release = s.batches[1:], s.out+1, func() { s.out-- }
	s.most = max(s.most, s.out)
	return &batch, nil
}

func TestALongStreamIsNotHeldButItsWildBatchIsFound(t *testing.T) {
	r := generator(5)
	batch := drivenCurves(r, autoregressive(r, 5000*100, 0.3), 100, 1)
	source := &countingSource{batches: slices.Repeat([]*frame.Batch{batch}, 20), end: io.EOF}
	source.batches[15] = spoiled(batch, "x", -9999, 100*150+2)
	m := must(engine.Fit(t.Context(), source, engine.Options{}))
	wantWarning(t, "a late batch", m, "outlier", "-9999 in row 75151 at lag 2")
	if source.out != 0 || source.most > 6 || !strings.Contains(summaryOf(m), "The checks saw the first 20000 rows") {
		t.Errorf("%d batches are out, at most %d were:\n%s", source.out, source.most, summaryOf(m))
	}
}

func TestEveryBatchIsReleasedOnce(t *testing.T) {
	s, broken := sample(t, 2, 200, 11, 1), errors.New("broken stream")
	for json, most := range map[string]int{`{}`: 10, `{"ar": 1}`: 2, `{"bootstrap": 5}`: 10, `{"y": "absent"}`: 1, `{"family": "binomial"}`: 1} {
		for _, end := range []error{io.EOF, broken} {
			source := &countingSource{batches: split(curveBatch(s), 20), end: end}
			_, err := engine.Fit(t.Context(), source, options(t, json, s.Lags))
			if source.out != 0 || source.most != most || most > 1 && errors.Is(end, broken) != errors.Is(err, broken) {
				t.Errorf("%s: %d batches are out, at most %d were; error %v", json, source.out, source.most, err)
			}
		}
	}
}

func TestCancellingAtAnyStage(t *testing.T) {
	s := sample(t, 2, 200, 21, 1)
	for _, stage := range []string{"rows", "autoregression", "bootstrap"} {
		ctx, cancel := context.WithCancel(t.Context())
		o := options(t, `{"ar": 1, "bootstrap": 500}`, s.Lags)
		o.Report = func(reached string, _, _ float64) {
			if reached == stage {
				cancel()
			}
		}
		if _, err := engine.Fit(ctx, frame.Batches(curveBatch(s)), o); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelling during %s gives %v", stage, err)
		}
		cancel()
	}
}

func TestASummaryCanBeCancelled(t *testing.T) {
	s := sample(t, 2, 200, 21, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fit(t, "", s.Lags, curveBatch(s)).Summary(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestUsableThreads(t *testing.T) {
	with := func(name, setting string) int {
		return engine.UsableThreads(func(asked string) string { return map[string]string{name: setting}[asked] })
	}
	if with("OMP_NUM_THREADS", "1,4") != 1 || with("OMP_NUM_THREADS", "many") != with("", "") || with("_R_CHECK_LIMIT_CORES_", "TRUE") != min(2, with("", "")) {
		t.Error("the environment's limits are not honoured")
	}
}

func BenchmarkFit(b *testing.B) {
	var batches []*frame.Batch
	for seed := range uint64(12) {
		batches = append(batches, curveBatch(sample(b, int(seed%3)+1, []int{100, 500}[seed%2], 101, seed)))
	}
	o := options(b, `{"threads": 1}`, sample(b, 1, 1, 101, 1).Lags)
	for i := 0; b.Loop(); i++ {
		must(must(engine.Fit(b.Context(), frame.Batches(batches[i%len(batches)]), o)).MarshalBinary())
	}
}

// A history measured from its present value, such as a change in level, is zero
// at lag 0. Then the data say nothing of the first coefficient.
func TestCurvesThatAreZeroAtTheNearestLags(t *testing.T) {
	const n, width = 40, 3
	for seed := range uint64(30) {
		r, x, last, y := generator(seed), make([]float64, n*width), make([]float64, n), make([]float64, n)
		for i := range y {
			last[i] = r.NormFloat64()
			x[i*width+width-1], y[i] = last[i], float64(seed%3)*last[i]/4+r.NormFloat64()
		}
		data := batchOf(n, frame.Numbers("y", y), frame.RowMajor("x", x, width))
		for _, method := range []string{"bridge", "average"} {
			// Whatever a fit shrinks, it lies between the mean and least squares.
			explained := value(t, fit(t, `{"method": "`+method+`"}`, nil, data), "r_squared")
			if most := math.Pow(stat.Correlation(last, y, nil), 2); !(explained > -1e-9 && explained < most+1e-9) {
				t.Errorf("seed %d: %s explains %v of y; least squares explains %v", seed, method, explained, most)
			}
		}
	}
}
