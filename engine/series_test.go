package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine"
	"lagcut/engine/basis"
	"lagcut/engine/frame"
)

// panel simulates groups of equal length, with the columns y, x, z, w, t and g.
// The effect of x falls to zero at lag 6.
func panel(seed uint64, groups, length int, rho float64) *frame.Batch {
	r, n := generator(seed), groups*length
	x, y, z, w := autoregressive(r, n, 0.5), autoregressive(r, n, rho), autoregressive(r, n, 0), make([]float64, n)
	days, names := frame.Column{Name: "t", Kind: frame.Time, Tick: 24 * time.Hour}, make([]string, n)
	for i := range n {
		w[i] = 0.5 + r.Float64()
		y[i] = 10 + 2*z[i] + y[i]/math.Sqrt(w[i])
		for lag := 0; lag < 6 && lag <= i%length; lag++ {
			y[i] += (1 - float64(lag)/6) * x[i-lag]
		}
		days.Int64, names[i] = append(days.Int64, int64(18000+i%length)), fmt.Sprint("site ", i/length)
	}
	return batchOf(n, frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("z", z), frame.Numbers("w", w), days, frame.Strings("g", names))
}

// lagMatrix builds each row's curve by looking up its earlier days one by one.
func lagMatrix(b *frame.Batch, first, last int) (*frame.Batch, []float64) {
	days, groups := b.Column("t").Int64, b.Column("g").Codes
	known := map[[2]int64]float64{}
	for row, v := range b.Column("x").Float64 {
		known[[2]int64{int64(groups[row]), days[row]}] = v
	}
	var curves, lags []float64
	for row := range b.Rows {
		for lag := first; lag <= last; lag++ {
			v, found := known[[2]int64{int64(groups[row]), days[row] - int64(lag)}]
			if !found {
				v = math.NaN()
			}
			if curves = append(curves, v); row == 0 {
				lags = append(lags, float64(lag))
			}
		}
	}
	built := batchOf(b.Rows, slices.Clone(b.Columns)...)
	*built.Column("x") = frame.RowMajor("x", curves, len(lags))
	return built, lags
}

func TestASeriesEqualsItsLagMatrix(t *testing.T) {
	for seed := range uint64(16) {
		r := generator(seed)
		whole := panel(seed, 1+r.IntN(4), 250, 0)
		for _, name := range []string{"x", "y", "z"} {
			whole.Column(name).Float64[r.IntN(whole.Rows)] = math.NaN()
		}
		start := r.IntN(200)
		kept := slices.DeleteFunc(r.Perm(whole.Rows), func(row int) bool { return r.IntN(100) == 0 || row >= start && row < start+int(seed) })
		data, first := take(whole, kept), []int{0, 0, 1, 4}[seed%4]
		built, lags := lagMatrix(data, first, 14)
		common := []string{``, `, "weights": "w"`, `, "offset": "w"`}[seed%3] + `, "x": "x", "covariates": "z", "robust": false}`

		got := fit(t, fmt.Sprintf(`{"time": "t", "group": "g", "ar": 0, "min_lag": %d, "max_lag": "2 weeks"`, first)+common, nil, split(data, 1+r.IntN(1000))...)
		want := fit(t, `{"quadrature": "sum", "missing": "drop"`+common, lags, built)
		sameFit(t, got, want, 1e-7)
		near(t, "prediction", predict(t, got, data), predict(t, want, built), 1e-7)
		near(t, "dropped", values(t, got, "dropped"), values(t, want, "dropped"), 0)
	}
}

func TestALongWindowEqualsItsLagMatrix(t *testing.T) {
	data := panel(1, 1, 3000, 0)
	both := func(last int, more string) (series, matrix *engine.Model) {
		built, lags := lagMatrix(data, 0, last)
		return fit(t, fmt.Sprintf(`{"x": "x", "max_lag": %d, "ar": 0%s}`, last, more), nil, data),
			fit(t, `{"quadrature": "sum", "missing": "drop"`+more+`}`, lags, built)
	}
	for _, window := range []struct {
		last int
		more string
	}{{299, ""}, {1100, ""}, {400, `, "intervals": 100`}, {400, `, "profile": "even"`}, {1100, `, "profile": "even"`}} {
		series, matrix := both(window.last, window.more)
		sameFit(t, series, matrix, 1e-6)
	}

	// From 301 to 1,100 lags the two are different models, unless the knots are given. A series
	// keeps the moments of every lag, and adds knots where the effect needs them. That would cost
	// a matrix the square of its width in every row, so it is read on a fixed grid of knots.
	series, matrix := both(400, "")
	if slices.Equal(values(t, series, "knots"), values(t, matrix, "knots")) {
		t.Error("the knots are the same, so the fits should be")
	}
	se := slices.Max(table(t, matrix, "slope", "").Column("se").Float64)
	if gap := floats.Distance(slope(t, series), slope(t, matrix), math.Inf(1)) / se; gap > 0.01 {
		t.Errorf("the slopes differ by %.2g standard errors", gap)
	}
}

func TestDeletingADateEqualsBlankingIt(t *testing.T) {
	for _, missing := range []string{"drop", "interpolate"} {
		blanked, gone := panel(3, 2, 300, 0.7), append(between(100, 125), 7, 50, 51, 299, 300, 420)
		deleted := take(blanked, slices.DeleteFunc(between(0, 600), func(row int) bool { return slices.Contains(gone, row) }))
		for _, row := range gone {
			blanked.Column("x").Float64[row], blanked.Column("y").Float64[row] = math.NaN(), math.NaN()
		}
		json := `{"x": "x", "max_lag": 12, "time": "t", "group": "g", "missing": "` + missing + `"}`
		sameFit(t, fit(t, json, nil, deleted), fit(t, json, nil, blanked), 1e-9)
	}
}

func TestInterpolationDrawsStraightLines(t *testing.T) {
	gappy, filled := panel(4, 1, 300, 0), panel(4, 1, 300, 0)
	x := filled.Column("x").Float64
	x[41], x[42] = (2*x[40]+x[43])/3, (x[40]+2*x[43])/3
	gappy.Column("x").Float64[41], gappy.Column("x").Float64[42] = math.NaN(), math.NaN()
	sameFit(t, fit(t, `{"x": "x", "max_lag": 12, "missing": "interpolate"}`, nil, gappy), fit(t, `{"x": "x", "max_lag": 12}`, nil, filled), 1e-9)

	holes, whole := sample(t, 2, 80, 21, 1), sample(t, 2, 80, 21, 1)
	whole.X[0], whole.X[25], whole.X[41] = whole.X[1], (whole.X[24]+whole.X[26])/2, whole.X[40]
	holes.X[0], holes.X[25], holes.X[41] = math.NaN(), math.NaN(), math.NaN()
	got, want := fit(t, `{"missing": "interpolate"}`, holes.Lags, curveBatch(holes)), fit(t, "", whole.Lags, curveBatch(whole))
	sameFit(t, got, want, 1e-7)
	near(t, "prediction", predict(t, got, curveBatch(holes)), predict(t, want, curveBatch(whole)), 1e-7)
	if !math.IsNaN(holes.X[0]) {
		t.Error("the user's data was changed")
	}
}

func TestNumericTimeSetsTheUnit(t *testing.T) {
	data := panel(5, 1, 400, 0.5)
	steps := fit(t, `{"x": "x", "max_lag": 12}`, nil, data)
	data.Columns = append(data.Columns, frame.Numbers("s", make([]float64, 400)))
	for i := range 400 {
		data.Column("s").Float64[i] = 3 + 0.1*float64(i)
	}
	seconds := fit(t, `{"x": "x", "max_lag": 1.2, "time": "s"}`, nil, data)
	near(t, "cutoff", values(t, seconds, "cutoff"), []float64{0.1 * value(t, steps, "cutoff")}, 1e-12)
	near(t, "slope", slope(t, seconds), mapped(slope(t, steps), func(v float64) float64 { return 10 * v }), 1e-7)
	if !strings.Contains(summaryOf(seconds), "units of s") || !strings.Contains(summaryOf(steps), "12 dropped (12 with an incomplete window)") {
		t.Error(summaryOf(seconds), summaryOf(steps))
	}
}

// The errors of each unbroken run have the AR(1) covariance ρ^|i−j|/(1 − ρ²)/√(wᵢwⱼ).
func TestAutoregressiveErrorsGiveGeneralisedLeastSquares(t *testing.T) {
	data := panel(6, 2, 120, 0.7)
	data.Column("y").Float64[60], data.Column("y").Float64[62] = math.NaN(), math.NaN()
	built, lags := lagMatrix(data, 0, 8)
	design := basis.Uniform(0, 8, 2, 3).Design(lags, basis.Sum)
	used := slices.DeleteFunc(between(0, 240), func(row int) bool { return row%120 < 8 || row == 60 || row == 62 })
	for _, weights := range []string{"", "w"} {
		common := `{"x": "x", "group": "g", "covariates": "z", "ar": 1, "method": "spline", "smoothing": 0, "intervals": 2, "weights": "` + weights + `"`
		m := fit(t, common+`, "max_lag": 8}`, nil, data)
		sameFit(t, fit(t, common+`, "quadrature": "sum", "missing": "drop"}`, lags, built), m, 1e-8)

		rho, n := value(t, m, "ar"), len(used)
		x, covariance := mat.NewDense(n, 7, nil), mat.NewSymDense(n, nil)
		for i, row := range used {
			x.SetRow(i, []float64{1, data.Column("z").Float64[row], 0, 0, 0, 0, 0})
			design.Apply(x.RawRowView(i)[2:], built.Column("x").Float64[row*9:])
			for j := i; j < n && used[j]-row == j-i; j++ {
				v := math.Pow(rho, float64(j-i)) / (1 - rho*rho)
				if w := data.Column(weights); w != nil {
					v /= math.Sqrt(w.Float64[row] * w.Float64[used[j]])
				}
				covariance.SetSym(i, j, v)
			}
		}
		var precision, left, normal, inverse mat.Dense
		var b, residual mat.VecDense
		y := mat.NewVecDense(n, pickOf(data.Column("y").Float64, used, 1))
		must(0, precision.Inverse(covariance))
		left.Mul(x.T(), &precision)
		normal.Mul(&left, x)
		must(0, inverse.Inverse(&normal))
		b.MulVec(&left, y)
		b.MulVec(&inverse, mat.VecDenseCopyOf(&b))
		residual.MulVec(x, &b)
		residual.SubVec(y, &residual)
		rss := mat.Inner(&residual, &precision, &residual)
		logDet, _ := mat.LogDet(covariance)

		covariates := table(t, m, "covariates", "")
		near(t, "coefficients", slices.Concat(covariates.Column("estimate").Float64, values(t, m, "coefficients")), b.RawVector().Data, 1e-8)
		near(t, "se", covariates.Column("se").Float64, []float64{math.Sqrt(rss / float64(n-7) * inverse.At(0, 0)), math.Sqrt(rss / float64(n-7) * inverse.At(1, 1))}, 1e-8)
		near(t, "loglik", values(t, m, "loglik"), []float64{-float64(n)/2*(math.Log(2*math.Pi*rss/float64(n))+1) - logDet/2}, 1e-8)
	}
}

func TestIgnoredAutocorrelationIsWarnedOf(t *testing.T) {
	for rho, want := range map[float64]string{0: "", 0.7: "autocorrelation"} {
		for _, json := range []string{`}`, `, "weights": "w"}`} {
			m := fit(t, `{"x": "x", "covariates": "z", "max_lag": 20, "ar": 0`+json, nil, panel(7, 1, 500, rho))
			if got := strings.Join(warningCodes(t, m), " "); got != want {
				t.Errorf("ρ = %v warns of %q, want %q", rho, got, want)
			}
		}
	}
}

func TestAPureDelayIsFoundOrWarnedOf(t *testing.T) {
	for seed := range uint64(10) {
		r := generator(seed)
		x, y := autoregressive(r, 400, 0), autoregressive(r, 400, 0)
		for i := 30; i < 400; i++ {
			y[i] += 0.5 * x[i-30]
		}
		data := batchOf(400, frame.Numbers("x", x), frame.Numbers("y", y))
		if m := fit(t, `{"max_lag": 60, "profile": "even"}`, nil, data); value(t, m, "cutoff") < 30 && !strings.Contains(summaryOf(m), "an effect near lag 30 steps") {
			t.Error(summaryOf(m))
		}
		near(t, "cutoff", values(t, fit(t, `{"min_lag": 27, "max_lag": 40}`, nil, data), "cutoff"), []float64{31}, 0.1)
	}
}

func TestGasFurnace(t *testing.T) {
	var cutoffs []float64
	for _, last := range []int{15, 20, 40} {
		m := fit(t, fmt.Sprintf(`{"y": "co2", "x": "gas", "max_lag": %d, "profile": "even"}`, last), nil, shared(t, "gas_furnace.csv"))
		cutoffs = append(cutoffs, value(t, m, "cutoff"))
		near(t, "ar", values(t, m, "ar"), []float64{1.53, -0.62}, 0.05/1.53)
	}
	if slices.Min(cutoffs) < 8 || slices.Max(cutoffs) > 11 || slices.Max(cutoffs)-slices.Min(cutoffs) > 1 {
		t.Errorf("cutoffs %v", cutoffs)
	}
}

func TestOdet(t *testing.T) {
	for _, last := range []int{60, 100, 150} {
		m := fit(t, fmt.Sprintf(`{"y": "flow", "x": "rain", "time": "date", "max_lag": %d, "profile": "even"}`, last), nil, shared(t, "odet.csv"))
		if cutoff := value(t, m, "cutoff"); cutoff < 20 || cutoff > 45 {
			t.Error(summaryOf(m))
		}
	}
}

// fitParts fits from the added moments of parts, each with its own options,
// and sends everything through its saved form as a cluster would.
func fitParts(t *testing.T, parts []*frame.Batch, optionsOf func(part int) engine.Options) *engine.Model {
	var model *engine.Model
	for model == nil || value(t, model, "pending") == 1 {
		var sum *engine.Moments
		for i, part := range parts {
			own := must(engine.ParseMoments(must(must(engine.Accumulate(t.Context(), frame.Batches(part), optionsOf(i), model)).MarshalBinary())))
			if sum != nil {
				own = must(sum.Add(own))
			}
			sum = own
		}
		model = must(engine.ParseModel(must(must(sum.Fit(t.Context(), engine.Options{})).MarshalBinary())))
	}
	return model
}

func TestPartsOfASeriesAddUp(t *testing.T) {
	data := panel(8, 3, 200, 0.6)
	data.Columns = append(data.Columns, frame.Numbers("count", mapped(data.Column("y").Float64, func(v float64) float64 { return math.Round(math.Exp(v / 5)) })))
	data.Column("x").Float64[130] = math.NaN()
	for _, more := range []string{`}`, `, "ar": 0}`, `, "y": "count", "family": "quasipoisson"}`} {
		json := `{"x": "x", "max_lag": 10, "time": "t", "step": "1 day", "group": "g", "covariates": ["z", "g"], "robust": false` + more
		edges := []int{0, 3, 140, 141, 390, 600}
		var parts []*frame.Batch
		for i, from := range edges[:len(edges)-1] {
			parts = append(parts, take(data, between(max(from-22, 0), edges[i+1])))
		}
		got, want := fitParts(t, parts, func(part int) engine.Options {
			o := options(t, json, nil)
			o.History = min(edges[part], 22)
			return o
		}), fit(t, json, nil, data)
		sameFit(t, got, want, 1e-7)
		near(t, "dropped", values(t, got, "dropped"), values(t, want, "dropped"), 0)
		if !slices.Equal(warningCodes(t, got), warningCodes(t, want)) {
			t.Errorf("warnings %v, want %v", warningCodes(t, got), warningCodes(t, want))
		}
	}
}
