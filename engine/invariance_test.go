package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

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
