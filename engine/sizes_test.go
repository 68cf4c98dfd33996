package engine_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// sizeOf returns the total's estimate, the ends of its interval and its standard error.
func sizeOf(t *testing.T, m *engine.Model, json string) (size []float64) {
	for _, name := range []string{"effect", "lower", "upper", "se"} {
		size = append(size, table(t, m, "total", json).Column(name).Float64[0])
	}
	return size
}

// quotes checks that the numbers in a text's match are a size's, to two digits of its standard error.
func quotes(t *testing.T, text, label string, size []float64) {
	t.Helper()
	found := regexp.MustCompile(label + ` +(\S+) \(95% interval (\S+) to ([^,)]+)`).FindStringSubmatch(text)
	if found == nil {
		t.Fatalf("no %q in:\n%s", label, text)
	}
	for i, word := range found[1:] {
		if math.Abs(must(strconv.ParseFloat(word, 64))-size[i]) > size[3]/15 {
			t.Errorf("%s has %s for %v", found[0], word, size[i])
		}
		if _, decimals, _ := strings.Cut(word, "."); decimals != "" && math.Pow10(-len(decimals)) < size[3]/150 {
			t.Errorf("%s has more digits than a standard error of %v supports", found[0], size[3])
		}
	}
}

const givenEffect = `{"kind": "given_effect"}`

func TestTheSummaryGivesTheDigitsThatAnIntervalSupports(t *testing.T) {
	for _, scale := range []float64{1e-3, 1, 1e3} {
		s := sample(t, 2, 200, 41, 1)
		floats.Scale(scale, s.Y)
		m := fit(t, "", s.Lags, curveBatch(s))
		summary := summaryOf(m)
		quotes(t, summary, "Total effect", sizeOf(t, m, ""))
		timing := table(t, m, "timing", "")
		reach, lower, upper := timing.Column("estimate").Float64[2], timing.Column("lower").Float64[2], timing.Column("upper").Float64[2]
		quotes(t, summary, "90% reach", []float64{reach, lower, upper, upper - lower})
		if strings.Contains(summary, "Given an effect") {
			t.Errorf("a strong effect has two sizes:\n%s", summary)
		}
	}
}

func noiseOnNoise(seed uint64) *frame.Batch {
	r := generator(seed)
	return batchOf(400, frame.Numbers("y", autoregressive(r, 400, 0)), frame.Numbers("x", autoregressive(r, 400, 0.5)))
}

func TestAZeroEstimateComesWithTheSizeGivenAnEffect(t *testing.T) {
	m := fit(t, `{"max_lag": 10}`, nil, noiseOnNoise(1))
	given := sizeOf(t, m, givenEffect)
	if total := sizeOf(t, m, "")[0]; total != 0 || given[0] == 0 {
		t.Fatalf("the total is %v, and %v given an effect", total, given[0])
	}
	quotes(t, summaryOf(m), "Given an effect", given)
	quotes(t, summaryOf(m), "if there is one, its total is", given)
}

func TestATruncationFarFromThePosteriorShowsBothSizes(t *testing.T) {
	far := 0
	for seed := range uint64(5) {
		s := sample(t, 1, 100, 101, seed)
		m := fit(t, `{"method": "truncate_b"}`, s.Lags, curveBatch(s))
		total, given := sizeOf(t, m, ""), sizeOf(t, m, givenEffect)
		if total[0] < given[1] {
			far++
			near(t, "the interval", total[1:3], []float64{total[0], given[2]}, 1e-12)
			quotes(t, summaryOf(m), "Given an effect", given)
		}
	}
	if far == 0 {
		t.Error("no truncation fell short of the posterior's interval")
	}
}

// With next to no penalty each model is least squares on the first lags, whose errors are of the order of 1/√n.
func TestAnImprobableEffectStillHasASize(t *testing.T) {
	m := fit(t, `{"max_lag": 10, "method": "average", "smoothing": 1e-30}`, nil, noiseOnNoise(1))
	if p, given := value(t, m, "p_effect"), sizeOf(t, m, givenEffect); p > 1e-7 || !(given[3] > 0.1/20 && given[3] < 10.0/20) {
		t.Errorf("p_effect is %v, and the size given an effect %v", p, given)
	}
	summaryOf(m)
}

func TestCovariatesComeWithoutErrorsOnRequest(t *testing.T) {
	data := panel(1, 3, 60, 0)
	data = withColumn(data, "twice", func(row int) float64 { return 2 * data.Column("z").Float64[row] })
	m := fit(t, `{`+onPanel+`, "covariates": ["z", "twice", "g"]}`, nil, data)
	bare, full := table(t, m, "covariates", `{"kind": "none"}`), table(t, m, "covariates", "")
	near(t, "estimate", bare.Column("estimate").Float64, full.Column("estimate").Float64, 0)
	near(t, "se", bare.Column("se").Float64, slices.Repeat([]float64{math.NaN()}, full.Rows), 0)
	if aliased := bare.Column("estimate").Float64[2]; !math.IsNaN(aliased) {
		t.Errorf("an aliased column has the estimate %v", aliased)
	}
	if _, err := m.Table(t.Context(), "covariates", engine.TableOptions{Kind: "bootstrap"}); err == nil {
		t.Error("a bootstrap of the covariates was accepted")
	}
}

const onChicago = `{"y": "death", "x": "temp", "time": "date", "max_lag": 21, "family": "quasipoisson", "nonlinear": true, "season": 7, "checks": false, `

// A temperature from another year keeps its season, and loses its effect.
func TestAnEffectThatBendsIsAnEffect(t *testing.T) {
	data := take(shared(t, "chicago.csv"), between(0, 8*365))
	temp := data.Column("temp").Float64
	for years := 1; years < 8; years += 2 {
		rolled := withColumn(data, "temp", func(row int) float64 { return temp[(row+365*years)%len(temp)] })
		m := fit(t, onChicago+`"trend": 56}`, nil, rolled)
		if bends, effect := value(t, m, "p_nonlinear"), value(t, m, "p_effect"); !(bends <= effect) {
			t.Errorf("rolled by %d years, p_nonlinear is %v and p_effect %v", years, bends, effect)
		}
	}
}

func TestTheSummaryOfABendShowsItsExtremes(t *testing.T) {
	data := bentPanel()
	m := fit(t, `{`+onPanel+`, "covariates": "z", "nonlinear": true}`, nil, data)
	summary, x := summaryOf(m), data.Column("x").Float64
	shown := regexp.MustCompile(`At (\S+) against`).FindAllStringSubmatch(summary, -1)
	if len(shown) != 4 {
		t.Fatalf("want four values in:\n%s", summary)
	}
	for i, share := range []float64{0.01, 0.1, 0.9, 0.99} {
		at := must(strconv.ParseFloat(shown[i][1], 64))
		if below := stat.Mean(mapped(x, func(v float64) float64 { return max(0, math.Copysign(1, at-v)) }), nil); math.Abs(below-share) > 0.005 {
			t.Errorf("%v is the quantile at %v, want that at %v", at, below, share)
		}
		quotes(t, summary, shown[i][0]+` \S+ +total effect`, sizeOf(t, m, fmt.Sprintf(`{"at": %v}`, at)))
	}
}

// historiesOf returns rows of curves that fill makes, with an effect in their first quarter.
func historiesOf(lags int, fill func(row []float64)) *frame.Batch {
	const n = 800
	x, y := make([]float64, n*lags), autoregressive(generator(2), n, 0)
	for i := range n {
		fill(x[i*lags : (i+1)*lags])
		y[i] += floats.Sum(x[i*lags:][:lags/4])
	}
	return batchOf(n, frame.Numbers("y", y), frame.RowMajor("x", x, lags))
}

func TestHistoriesWithOneSumGetAWarning(t *testing.T) {
	r := generator(1)
	ordinary := func(row []float64) { copy(row, autoregressive(r, len(row), 0.5)) }
	for _, c := range []struct {
		name string
		same bool
		fill func(row []float64)
	}{
		{"one dose each", true, func(row []float64) { row[r.IntN(len(row))] = 1 }},
		{"centred", true, func(row []float64) { ordinary(row); floats.AddConst(-stat.Mean(row, nil), row) }},
		{"shares", true, func(row []float64) {
			ordinary(row)
			copy(row, mapped(row, math.Exp))
			floats.Scale(1/floats.Sum(row), row)
		}},
		{"one dose or none", false, func(row []float64) { row[r.IntN(len(row))] = float64(r.IntN(2)) }},
		{"ordinary", false, ordinary},
		{"differenced", false, func(row []float64) {
			levels := autoregressive(r, len(row)+1, 0)
			floats.SubTo(row, levels[1:], levels[:len(row)])
		}},
	} {
		for _, design := range []struct {
			lags int
			rule string
		}{{20, "sum"}, {20, "trapezoid"}, {320, "sum"}, {320, "trapezoid"}} {
			m := fit(t, `{"quadrature": "`+design.rule+`"}`, nil, historiesOf(design.lags, c.fill))
			if codes := strings.Join(warningCodes(t, m), " "); strings.Count(codes, "same_sum") != map[bool]int{true: 1}[c.same] {
				t.Errorf("%s, %v: the warnings are %q", c.name, design, codes)
			}
		}
	}
}

func TestSeriesAndPublicDataDifferInTheirSums(t *testing.T) {
	silent := func(name, json string, data *frame.Batch) {
		if codes := warningCodes(t, fit(t, json, nil, data)); slices.Contains(codes, "same_sum") {
			t.Errorf("%s warns of %v", name, codes)
		}
	}
	data := noiseOnNoise(3)
	for _, name := range []string{"differenced", "differenced twice"} {
		x := data.Column("x").Float64
		data = withColumn(data, "x", func(row int) float64 { return x[row] - x[max(row-1, 0)] })
		silent(name, `{"max_lag": 60}`, data)
	}
	for name, json := range map[string]string{
		"truck.csv":       `{"y": "pm"}`,
		"gas_furnace.csv": `{"y": "co2", "x": "gas", "max_lag": 15}`,
		"odet.csv":        `{"y": "flow", "x": ["rain", "evap"], "max_lag": 60}`,
		"chicago.csv":     `{"y": "death", "x": "temp", "max_lag": 30, "trend": 100, "season": 7}`,
		"groundwater.csv": `{"y": "head", "x": "evap", "time": "date", "max_lag": 364, "missing": "drop"}`,
	} {
		silent(name, json, shared(t, name))
	}
}
