package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine"
	"lagcut/engine/frame"
	"lagcut/engine/simulate"
)

var variants = []string{
	`{}`, `{"method": "average"}`, `{"method": "spline"}`, `{"group_weights": "size", "gamma": 0.3}`,
	`{"quadrature": "simpson", "intervals": 25, "degree": 4, "penalty_order": 3}`, `{"tuning": "bic", "intervals": 12}`,
	`{"method": "truncate_a"}`, `{"method": "truncate_b"}`, `{}`,
}

// eachCase runs a property on seeded data sets of several shapes, under several options.
func eachCase(t *testing.T, property func(t *testing.T, seed uint64, json string, s *simulate.Sample, want *engine.Model)) {
	for seed := range uint64(2 * len(variants)) {
		r, json := generator(seed), variants[seed%uint64(len(variants))]
		t.Run(fmt.Sprint(seed, json), func(t *testing.T) {
			s := sample(t, 1+r.IntN(3), 30+r.IntN(200), 20+r.IntN(60), seed)
			property(t, seed, json, s, fit(t, json, s.Lags, curveBatch(s)))
		})
	}
}

func TestUnitsAndOriginsDoNotMatter(t *testing.T) {
	eachCase(t, func(t *testing.T, seed uint64, json string, s *simulate.Sample, want *engine.Model) {
		r := generator(seed)
		factor := func() float64 { return math.Pow(10, []float64{-6, 6, 12*r.Float64() - 6}[r.IntN(3)]) }
		for range 3 {
			x, y, lag, xShift, yShift := factor(), -factor(), factor(), factor(), factor()
			changed := &simulate.Sample{
				X: mapped(s.X, func(v float64) float64 { return x * (v + xShift) }), Lags: mapped(s.Lags, func(v float64) float64 { return lag * v }),
				Y: mapped(s.Y, func(v float64) float64 { return y * (v + yShift) }),
			}
			got := fit(t, json, changed.Lags, curveBatch(changed))
			near(t, "slope", mapped(slope(t, got), func(v float64) float64 { return v * x * lag / y }), slope(t, want), 1e-5)
			for _, name := range []string{"cutoff", "lower", "upper"} {
				near(t, name, []float64{value(t, got, name) / lag}, values(t, want, name), 1e-12)
			}
			near(t, "p_effect", values(t, got, "p_effect"), values(t, want, "p_effect"), 1e-5)
			near(t, "prediction", mapped(predict(t, got, curveBatch(changed)), func(v float64) float64 { return v/y - yShift }), predict(t, want, curveBatch(s)), 1e-5)
		}
	})
}

func TestOrderOfRowsAndSizeOfBatchesDoNotMatter(t *testing.T) {
	eachCase(t, func(t *testing.T, seed uint64, json string, s *simulate.Sample, want *engine.Model) {
		r := generator(seed)
		sameFit(t, fit(t, json, s.Lags, take(curveBatch(s), r.Perm(len(s.Y)))), want, 1e-6)
		for _, size := range []int{1, 2 + r.IntN(40)} {
			sameFit(t, fit(t, json, s.Lags, split(curveBatch(s), size)...), want, 1e-6)
		}
	})
}

// byLag returns the curves as one column a lag, named by it, in the given order.
func byLag(s *simulate.Sample, order []int) []frame.Column {
	var columns []frame.Column
	for _, j := range order {
		column := frame.Numbers(fmt.Sprint(s.Lags[j]), nil)
		for i := range s.Y {
			column.Float64 = append(column.Float64, s.X[i*len(s.Lags)+j])
		}
		columns = append(columns, column)
	}
	return columns
}

func TestLayoutAndOrderOfLagsDoNotMatter(t *testing.T) {
	eachCase(t, func(t *testing.T, _ uint64, json string, s *simulate.Sample, want *engine.Model) {
		order, y := between(0, len(s.Lags)), frame.Numbers("y", s.Y)
		nested := batchOf(len(s.Y), y, frame.Column{Name: "x", Kind: frame.Nested, Children: byLag(s, order)})
		sameFit(t, fit(t, json, nil, nested), want, 0)

		slices.Reverse(order)
		flat := batchOf(len(s.Y), append(byLag(s, order), y)...)
		descending := fit(t, json, nil, flat)
		backwards := slope(t, descending)
		slices.Reverse(backwards)
		near(t, "slope", backwards, slope(t, want), 1e-6)
		near(t, "prediction by name", predict(t, descending, nested), predict(t, want, curveBatch(s)), 1e-6)
		near(t, "prediction by lag", predict(t, want, flat), predict(t, want, curveBatch(s)), 1e-12)
	})
}

func TestThreadsDoNotChangeASingleBit(t *testing.T) {
	s := sample(t, 2, 9000, 30, 1)
	saved := func(threads int) []byte {
		return must(fit(t, fmt.Sprintf(`{"threads": %d, "bootstrap": 20, "seed": 3}`, threads), s.Lags, curveBatch(s)).MarshalBinary())
	}
	if !slices.Equal(saved(1), saved(3)) {
		t.Error("one thread and three give different models")
	}
}

func TestAMeanOfAHundredMillionSpreads(t *testing.T) {
	s := sample(t, 2, 3000, 41, 2)
	far := &simulate.Sample{Lags: s.Lags, X: mapped(s.X, func(v float64) float64 { return v + 1e8 }), Y: mapped(s.Y, func(v float64) float64 { return v + 1e7 })}
	near(t, "slope", slope(t, fit(t, "", s.Lags, split(curveBatch(far), 700)...)), slope(t, fit(t, "", s.Lags, curveBatch(s))), 1e-6)
}

// seriesVariants are options for a panel. Beside y it has the responses count and event,
// whose links follow y, and bent.
var seriesVariants = []string{
	`"y": "y", "max_lag": 12`,
	`"y": "y", "max_lag": 160, "ar": 0`,
	`"y": "y", "max_lag": 12, "min_lag": -2, "weights": "w", "ar": 1`,
	`"y": "y", "max_lag": 12, "absorb": "g", "trend": 3, "season": 7`,
	`"y": "y", "max_lag": 12, "robust": true`,
	`"y": "bent", "max_lag": 8, "nonlinear": true`,
	`"y": "bent", "max_lag": 8, "nonlinear": true, "absorb": "g", "robust": true`,
	`"y": "count", "max_lag": 12, "family": "poisson"`,
	`"y": "count", "max_lag": 12, "family": "quasipoisson", "absorb": "g", "robust": true`,
	`"y": "count", "max_lag": 8, "family": "poisson", "nonlinear": true`,
	`"y": "event", "max_lag": 12, "family": "binomial"`,
	`"y": "event", "max_lag": 12, "family": "binomial", "absorb": "g"`,
}

// conversion gives a quantity another unit and origin.
type conversion struct{ unit, origin float64 }

func (c conversion) of(v float64) float64 { return c.unit * (v + c.origin) }

// eachPanel fits seeded panels under each variant, and demands the same fit of a changed panel,
// to a share of a standard error. A change returns its batches, and what it makes of a value of x.
func eachPanel(t *testing.T, share float64, change func(r *rand.Rand, data *frame.Batch) ([]*frame.Batch, conversion)) {
	for seed := range uint64(len(seriesVariants)) {
		r, variant := generator(seed), seriesVariants[seed%uint64(len(seriesVariants))]
		t.Run(fmt.Sprint(seed, " ", variant), func(t *testing.T) {
			data := panel(seed, 2+r.IntN(3), 200+r.IntN(100), 0.6*r.Float64())
			x, y, strength := data.Column("x").Float64, data.Column("y").Float64, 0.3*r.Float64()
			count, event, bent := make([]float64, data.Rows), make([]float64, data.Rows), make([]float64, data.Rows)
			for i := range y {
				link := strength * (y[i] - 10)
				count[i] = distuv.Poisson{Lambda: 5 * math.Exp(link/2), Src: r}.Rand()
				event[i] = distuv.Bernoulli{P: 1 / (1 + math.Exp(-link)), Src: r}.Rand()
				bent[i] = y[i] + 3*strength*math.Abs(x[max(i-1, 0)])
			}
			data.Columns = append(data.Columns, frame.Numbers("count", count), frame.Numbers("event", event), frame.Numbers("bent", bent))
			json := `{"x": "x", "time": "t", "group": "g", "covariates": "z", ` + variant + `}`
			want := fit(t, json, nil, data)
			changed, ofX := change(r, data)
			sameInference(t, fit(t, json, nil, changed...), want, ofX, share)
		})
	}
}

// sameInference demands the same timing and warnings, and that the effects of a rise in x
// and their bands agree to a share of a standard error. Got was fitted to the converted x.
func sameInference(t *testing.T, got, want *engine.Model, ofX conversion, share float64) {
	t.Helper()
	rise := func(from, to float64) string { return fmt.Sprintf(`{"reference": %v, "at": %v}`, from, to) }
	for name, effect := range map[string]string{"slope": "slope", "total": "effect"} {
		own, wanted := table(t, got, name, rise(ofX.of(0), ofX.of(1))), table(t, want, name, rise(0, 1))
		se := slices.Max(wanted.Column("se").Float64)
		for _, column := range []string{effect, "se", "lower", "upper"} {
			if gap := floats.Distance(own.Column(column).Float64, wanted.Column(column).Float64, math.Inf(1)); !(gap <= share*se) {
				t.Errorf("%s of the table %s is off by %.2g standard errors", column, name, gap/se)
			}
		}
	}
	for _, name := range []string{"cutoff", "lower", "upper", "onset", "nobs"} {
		near(t, name, values(t, got, name), values(t, want, name), 0)
	}
	for _, name := range []string{"p_effect", "p_nonlinear", "ar"} {
		near(t, name, values(t, got, name), values(t, want, name), share)
	}
	if own, wanted := warningCodes(t, got), warningCodes(t, want); !slices.Equal(own, wanted) {
		t.Errorf("the warnings are %v, want %v", own, wanted)
	}
}

func TestOrderOfRowsAndGroupsDoesNotMatterToAPanel(t *testing.T) {
	eachPanel(t, 1e-6, func(r *rand.Rand, data *frame.Batch) ([]*frame.Batch, conversion) {
		shuffled := take(data, r.Perm(data.Rows))
		groups := shuffled.Column("g")
		groups.Levels = slices.Clone(groups.Levels)
		slices.Reverse(groups.Levels)
		return split(shuffled, 1+r.IntN(300)), conversion{unit: 1}
	})
}

// In another unit the stiffest priors round differently, which moves their weights by up to
// 1e-4. That can change one of the models that are sampled for a band.
func TestUnitsAndOriginsDoNotMatterToAPanel(t *testing.T) {
	eachPanel(t, 0.01, func(r *rand.Rand, data *frame.Batch) ([]*frame.Batch, conversion) {
		changed := take(data, between(0, data.Rows))
		convert := func(name string, origin float64) conversion {
			c, column := conversion{math.Pow(10, 8*r.Float64()-4), origin}, changed.Column(name)
			column.Float64 = mapped(column.Float64, c.of)
			return c
		}
		convert("z", 100*r.NormFloat64())
		convert("w", 0)
		return []*frame.Batch{changed}, convert("x", 100*r.NormFloat64())
	})
}
