package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine"
	"lagcut/engine/basis"
	"lagcut/engine/frame"
)

// pulses returns white noise x, and y with an effect from a delay on and unit noise.
func pulses(seed uint64, n, delay int, effects ...float64) *frame.Batch {
	r := generator(seed)
	x, y := autoregressive(r, n, 0), autoregressive(r, n, 0)
	for i := range y {
		for l, effect := range effects {
			if i >= delay+l {
				y[i] += effect * x[i-delay-l]
			}
		}
	}
	return batchOf(n, frame.Numbers("x", x), frame.Numbers("y", y))
}

// timing returns the estimate and the interval of a quantity.
func timing(t *testing.T, m *engine.Model, quantity, json string) (estimate, lower, upper float64) {
	rows := table(t, m, "timing", json)
	at := slices.Index(words(rows.Column("quantity")), quantity)
	return rows.Column("estimate").Float64[at], rows.Column("lower").Float64[at], rows.Column("upper").Float64[at]
}

// recovers demands effects from a delay on, within a tolerance, nothing elsewhere, and no warning.
func recovers(t *testing.T, m *engine.Model, tolerance float64, delay int, effects ...float64) {
	t.Helper()
	got := slope(t, m)
	want := make([]float64, len(got))
	copy(want[delay:], effects)
	near(t, "slope", got, want, tolerance/slices.Max(effects))
	if _, lower, upper := timing(t, m, "cutoff", ""); lower > float64(delay+len(effects)) || upper < float64(delay+len(effects)-1) ||
		value(t, m, "cutoff") > float64(delay+len(effects)+2) || len(warningCodes(t, m)) > 0 || len(values(t, m, "ar")) > 0 {
		t.Error(summaryOf(m))
	}
}

func TestAShortEffectInALongWindow(t *testing.T) {
	recovers(t, fit(t, `{"max_lag": 365}`, nil, pulses(1, 5000, 1, 2, 3, 1)), 0.05, 1, 2, 3, 1)
	recovers(t, fit(t, `{"max_lag": 2000}`, nil, pulses(2, 20000, 0, 0.5, 0.3, 0.1)), 0.025, 0, 0.5, 0.3, 0.1)
}

func TestASharpEffectAtALongLag(t *testing.T) {
	data := pulses(3, 10000, 700, 1, 0.6)
	for _, last := range []int{1000, 1500} {
		m := fit(t, fmt.Sprintf(`{"max_lag": %d}`, last), nil, data)
		recovers(t, m, 0.05, 700, 1, 0.6)
		near(t, "onset", values(t, m, "onset"), []float64{700}, 0)
	}
	recovers(t, fit(t, `{"max_lag": 600}`, nil, pulses(4, 10000, 450, 1, -1)), 0.05, 450, 1, -1)

	r, counts := generator(5), slices.Repeat([]float64{math.NaN()}, data.Rows)
	for i, x := 701, data.Column("x").Float64; i < data.Rows; i++ {
		counts[i] = distuv.Poisson{Lambda: math.Exp(0.4*x[i-700] + 0.2*x[i-701]), Src: r}.Rand()
	}
	recovers(t, fit(t, `{"max_lag": 1000, "family": "poisson"}`, nil, batchOf(data.Rows, *data.Column("x"), frame.Numbers("y", counts))), 0.05, 700, 0.4, 0.2)
}

func TestMomentsPlaceKnotsOrSayThatTheyCannot(t *testing.T) {
	data := pulses(3, 10000, 700, 1, 0.6)
	fromMoments := func(json string) *engine.Model {
		return fitParts(t, []*frame.Batch{data}, func(int) engine.Options { return options(t, json, nil) })
	}
	recovers(t, fromMoments(`{"max_lag": 1000, "ar": 0}`), 0.05, 700, 1, 0.6)
	if text := summaryOf(fromMoments(`{"max_lag": 1500, "ar": 0}`)); !strings.Contains(text, "sharper than the knots") {
		t.Error(text)
	}
}

func TestAnEchoIsFoundOrWarnedOf(t *testing.T) {
	for _, echo := range []float64{0.12, 0.5} {
		m := fit(t, `{"max_lag": 300}`, nil, pulses(6, 4000, 0, slices.Concat([]float64{1, 0.5}, make([]float64, 198), []float64{echo})...))
		if math.Abs(slope(t, m)[200]-echo) > 0.05 && !strings.Contains(summaryOf(m), "near lag 200 steps") {
			t.Error(summaryOf(m))
		}
	}
}

func TestDefaultMomentsServeTheEvenProfile(t *testing.T) {
	for points, tolerance := range map[int]float64{41: 1e-9, 601: 0.01} {
		s := sample(t, 2, 200, points, 5)
		moments := must(engine.Accumulate(t.Context(), frame.Batches(curveBatch(s)), options(t, "", s.Lags), nil))
		for _, json := range []string{`{"method": "spline"}`, `{"profile": "even", "method": "average"}`} {
			near(t, json, slope(t, must(moments.Fit(t.Context(), options(t, json, nil)))), slope(t, fit(t, json, s.Lags, curveBatch(s))), tolerance)
		}
	}
}

func TestThePapersOptionsImplyItsProfile(t *testing.T) {
	s := sample(t, 2, 100, 31, 1)
	for _, option := range []string{`"smoothing": 1e-6`, `"tuning": "bic"`, `"method": "spline"`, `"method": "truncate_b"`, `"degree": 2`, `"penalty_order": 1`} {
		sameFit(t, fit(t, "{"+option+"}", s.Lags, curveBatch(s)), fit(t, `{"profile": "even", `+option+"}", s.Lags, curveBatch(s)), 0)
	}
}

func TestKnotsAndCoefficientsAreACubicSplineThatIsZeroBeforeTheOnset(t *testing.T) {
	m := fit(t, `{"max_lag": 20}`, nil, pulses(7, 2000, 5, 1, 0.7, 0.3))
	at := []float64{0, 4, 4.5, 4.999, 5, 5.3, 6, 7.5, 12, 20}
	got := table(t, m, "slope", `{"kind": "none", "t": [0, 4, 4.5, 4.999, 5, 5.3, 6, 7.5, 12, 20]}`).Column("slope").Float64
	near(t, "slope", got, basis.Spline{Degree: 3, Knots: values(t, m, "knots")}.Evaluate(values(t, m, "coefficients"), at, 0), 1e-12)
	near(t, "slope", got[:5], []float64{0, 0, 0, 0, 1}, 0.05)
	near(t, "before the onset", got[:4], make([]float64, 4), 0)
}

// With next to no noise, the reach and the peak are those of the true slope.
func TestReachAndPeakOfAKnownSlope(t *testing.T) {
	m := fit(t, `{"max_lag": 20}`, nil, pulses(8, 3000, 2, 10, -40, 30, 15, 5))
	for share, want := range map[float64]float64{0.05: 2, 0.45: 3, 0.9: 5, 0.97: 6} {
		estimate, lower, upper := timing(t, m, "reach", fmt.Sprintf(`{"share": %v}`, share))
		near(t, fmt.Sprint("reach ", share), []float64{estimate, lower, upper}, []float64{want, want, want}, 0)
	}
	estimate, lower, upper := timing(t, m, "peak", "")
	near(t, "peak", []float64{estimate, lower, upper}, []float64{3, 3, 3}, 0)

	// Scenario II's slope is sin 2πt up to ½, so a share q arrives by acos(1 − 2q)/2π.
	s := sample(t, 2, 20000, 101, 1)
	for _, json := range []string{"", `{"profile": "even"}`} {
		reach, _, _ := timing(t, fit(t, json, s.Lags, curveBatch(s)), "reach", "")
		near(t, "reach", []float64{reach}, []float64{math.Acos(-0.8) / (2 * math.Pi)}, 0.02)
	}
	if onset, _, _ := timing(t, fit(t, `{"max_lag": 20}`, nil, pulses(9, 500, 0)), "onset", ""); !math.IsNaN(onset) {
		t.Errorf("noise has the onset %v", onset)
	}
}

func TestEveryShortWindowFits(t *testing.T) {
	for last := 1; last <= 4; last++ {
		for delay := range last + 1 {
			m, want := fit(t, fmt.Sprintf(`{"max_lag": %d, "bootstrap": 5}`, last), nil, pulses(10, 2000, delay, 1)), make([]float64, last+1)
			want[delay] = 1
			near(t, fmt.Sprint("slope of ", delay, " in ", last), slope(t, m), want, 0.07)
			if slices.Contains(warningCodes(t, m), "window") != (delay == last) && delay != last-1 {
				t.Error(summaryOf(m))
			}
		}
	}
}

func TestTheOdetOutlastsTwoMonths(t *testing.T) {
	odet := func(last int) *engine.Model {
		return fit(t, fmt.Sprintf(`{"y": "flow", "x": "rain", "time": "date", "max_lag": %d}`, last), nil, shared(t, "odet.csv"))
	}
	// Generalised least squares on 13 bins of lags gives 1.13 ± 0.06.
	long := odet(150)
	near(t, "total", table(t, long, "total", "").Column("effect").Float64, []float64{1.13}, 0.13/1.13)
	if text := summaryOf(long); strings.Index(text, "reach") > strings.Index(text, "Cutoff") || !strings.Contains(text, "show no end") {
		t.Error(text)
	}
	for _, last := range []int{30, 60} {
		if m := odet(last); !slices.Equal(warningCodes(t, m), []string{"window", "nonlinear"}) {
			t.Error(summaryOf(m))
		}
	}
}

// Box and Jenkins give the furnace a delay of 3.
func TestTheGasFurnaceStartsLate(t *testing.T) {
	var cutoffs []float64
	for _, last := range []int{15, 20, 25, 30, 40} {
		m := fit(t, fmt.Sprintf(`{"y": "co2", "x": "gas", "max_lag": %d}`, last), nil, shared(t, "gas_furnace.csv"))
		cutoffs = append(cutoffs, value(t, m, "cutoff"))
		near(t, "onset", values(t, m, "onset"), []float64{3}, 0)
	}
	if slices.Min(cutoffs) < 8 || slices.Max(cutoffs) > 12 || slices.Max(cutoffs)-slices.Min(cutoffs) > 2 {
		t.Errorf("cutoffs %v", cutoffs)
	}
}

func TestGroundwaterHasOneAnswer(t *testing.T) {
	data := shared(t, "groundwater.csv")
	rain, evaporation := data.Column("rain").Float64, data.Column("evap").Float64
	for i := range rain {
		if rain[i] -= evaporation[i]; math.IsNaN(rain[i]) {
			rain[i] = 0
		}
	}
	var reaches []float64
	for _, last := range []int{730, 1500} {
		reach, _, _ := timing(t, fit(t, fmt.Sprintf(`{"y": "head", "x": "rain", "time": "date", "max_lag": %d}`, last), nil, data), "reach", `{"share": 0.95}`)
		reaches = append(reaches, reach)
	}
	if slices.Min(reaches) < 180 || slices.Max(reaches) > 450 || slices.Max(reaches) > 1.2*slices.Min(reaches) {
		t.Errorf("95%% reaches %v", reaches)
	}
}
