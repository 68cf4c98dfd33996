package engine_test

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine"
	"lagcut/engine/frame"
)

func tryFigure(tb testing.TB, m *engine.Model, kind, json string, rows ...*frame.Batch) (*frame.Batch, error) {
	var o engine.FigureOptions
	if err := engine.ParseOptions([]byte(json), &o); err != nil {
		return nil, err
	}
	if rows == nil {
		return m.Figure(tb.Context(), kind, nil, o)
	}
	return m.Figure(tb.Context(), kind, frame.Batches(rows...), o)
}

// marksOf returns the rows of a panel that have a mark and a role.
func marksOf(figure *frame.Batch, panel float64, mark, role string) *frame.Batch {
	var rows []int
	marks, roles := words(figure.Column("mark")), words(figure.Column("role"))
	for row, own := range figure.Column("panel").Float64 {
		if own == panel && marks[row] == mark && roles[row] == role {
			rows = append(rows, row)
		}
	}
	return take(figure, rows)
}

// echo is a series whose response is so many times its last two values, plus noise.
func echo(n int, size float64, seed uint64) *frame.Batch {
	r := generator(seed)
	x, y := autoregressive(r, n, 0), autoregressive(r, n, 0)
	for i := 1; i < n; i++ {
		y[i] += size * (x[i] + x[i-1])
	}
	return batchOf(n, frame.Numbers("x", x), frame.Numbers("y", y))
}

func TestALegendRoundsTheReachAsTheSummaryDoes(t *testing.T) {
	s := sample(t, 2, 100, 21, 1)
	m := fit(t, `{}`, s.Lags, curveBatch(s))
	printed := regexp.MustCompile(`90% reach +(\S+) \(95% interval (.*)\)`).FindStringSubmatch(summaryOf(m))
	labels := slices.Compact(words(must(tryFigure(t, m, "slope", `{}`)).Column("label")))
	for _, want := range []string{"90% reach " + printed[1], "95% interval " + printed[2]} {
		if !slices.Contains(labels, want) {
			t.Errorf("no label is %q: %q", want, labels)
		}
	}
}

func TestEveryMarkLiesWithinItsAxes(t *testing.T) {
	s := sample(t, 2, 100, 21, 1)
	rows := batchOf(100, frame.RowMajor("x1", s.X, 21), frame.Numbers("y", s.Y), frame.Numbers("fitted", make([]float64, 100)), frame.Numbers("innovation", s.Y))
	for _, json := range []string{`{}`, `{"method": "spline"}`, `{"method": "truncate_a"}`, `{"shrinkage": [0, 0.001, 0.01]}`} {
		m := fit(t, json, s.Lags, curveBatch(s))
		for _, kind := range strings.Fields("slope cutoff cumulative exposure surface tuning curves residuals diagnostics") {
			figure := must(tryFigure(t, m, kind, `{}`, rows))
			axes, roles, styles := map[string]int{}, words(figure.Column("role")), words(figure.Column("style"))
			for row, mark := range words(figure.Column("mark")) {
				if mark == "axis" {
					axes[roles[row]] = row
				}
				for _, name := range []string{"x", "x2", "y", "y2"} {
					axis, v := axes[name[:1]], figure.Column(name).Float64[row]
					low, high := figure.Column("x").Float64[axis], figure.Column("x2").Float64[axis]
					if mark != "axis" && mark != "ticks" && (v < low || v > high || low <= 0 && styles[axis] == "log") {
						t.Fatalf("%s, %s: %s of a %s is %v, on an axis from %v to %v", json, kind, name, mark, v, low, high)
					}
				}
			}
		}
	}
}

func TestAShrunkEffectIsAlsoDrawnGivenThatThereIsOne(t *testing.T) {
	weak, strong := fit(t, `{"max_lag": 12}`, nil, echo(300, 0.05, 1)), fit(t, `{"max_lag": 12}`, nil, echo(300, 2, 1))
	for kind, c := range map[string]struct{ at, column string }{"slope": {"2", "slope"}, "cumulative": {"2", "effect"}, "exposure": {"[-1, 2]", "effect"}} {
		given := marksOf(must(tryFigure(t, weak, kind, `{"at": `+c.at+`}`)), 1, "line", "given_effect")
		near(t, kind, given.Column("y").Float64, table(t, weak, kind, `{"kind": "given_effect", "at": `+c.at+`}`).Column(c.column).Float64, 1e-12)
		if label := words(given.Column("label"))[0]; label != "given an effect" {
			t.Errorf("%s: the label is %q", kind, label)
		}
		if marksOf(must(tryFigure(t, strong, kind, `{"at": `+c.at+`}`)), 1, "line", "given_effect").Rows > 0 {
			t.Errorf("%s: a strong effect is drawn twice", kind)
		}
	}
}

// Innovations that alternate have the autocorrelation (−1)^k times the share of rows with a partner.
func TestAutocorrelationsCountStepsWithinGroups(t *testing.T) {
	m := fit(t, `{"max_lag": 3}`, nil, echo(200, 1, 1))
	var times, groups, innovations []float64
	for group := range 2 {
		for step := 99; step >= 0; step-- {
			if step < 40 || step >= 50 {
				times, groups, innovations = append(times, float64(step)), append(groups, float64(group)), append(innovations, float64(1-2*(step%2)))
			}
		}
	}
	rows := batchOf(180, frame.Numbers("time", times), frame.Numbers("group", groups), frame.Numbers("innovation", innovations), frame.Numbers("fitted", times))
	got := marksOf(must(tryFigure(t, m, "diagnostics", `{}`, split(rows, 50)...)), 2, "segments", "estimate").Column("y2").Float64
	want := make([]float64, 30)
	for i := range want {
		k := float64(i + 1)
		want[i] = math.Pow(-1, k) * (90 - 2*k + max(k-10, 0)) / 90
	}
	near(t, "autocorrelations", got, want, 1e-12)
}

func TestThinningKeepsOutliers(t *testing.T) {
	const n = 100_000
	r := generator(2)
	fitted, y := autoregressive(r, n, 0), autoregressive(r, n, 0)
	fitted[12_346], y[12_346] = 0, 50
	figure := must(tryFigure(t, fit(t, `{"max_lag": 3}`, nil, echo(200, 1, 1)), "residuals", `{}`, batchOf(n, frame.Numbers("fitted", fitted), frame.Numbers("y", y))))
	if shown := marksOf(figure, 1, "points", "data"); shown.Rows > n/4 || slices.Max(shown.Column("y").Float64) != 50 {
		t.Errorf("%d points, up to %v", shown.Rows, slices.Max(shown.Column("y").Float64))
	}
}

func TestTheCutoffsBarsAreToScaleUnlessTheyAreBroken(t *testing.T) {
	seen := map[bool]bool{}
	for seed := range uint64(12) {
		m := fit(t, `{"max_lag": 12}`, nil, echo(300, 0.03*float64(seed), seed))
		figure := must(tryFigure(t, m, "cutoff", `{}`))
		heights := func(role string) []float64 { return marksOf(figure, 1, "boxes", role).Column("y2").Float64 }
		cells, broken := heights("estimate"), marksOf(figure, 1, "segments", "break").Rows > 0
		seen[broken] = true
		near(t, "the cells", []float64{floats.Sum(cells)}, []float64{value(t, m, "p_effect") - value(t, m, "p_beyond")}, 1e-9)
		if sum := floats.Sum(cells) + heights("no_effect")[0] + heights("no_cutoff")[0]; broken == (math.Abs(sum-1) < 1e-9) {
			t.Errorf("seed %d: the bars add to %v, and broken is %v", seed, sum, broken)
		}
		if top := marksOf(figure, 1, "axis", "y").Column("x2").Float64[0]; floats.Sum(cells) > 0.01 && slices.Max(cells) < top/5 {
			t.Errorf("seed %d: the distribution reaches %v of %v", seed, slices.Max(cells), top)
		}
	}
	if len(seen) != 2 {
		t.Errorf("broken bars: only %v", seen)
	}
}

func TestABandCanBeLeftOut(t *testing.T) {
	m := fit(t, `{"max_lag": 3}`, nil, echo(200, 1, 1))
	for _, kind := range []string{"slope", "cumulative", "exposure"} {
		for _, band := range []string{"posterior", "none"} {
			figure := must(tryFigure(t, m, kind, `{"at": [1, 2], "band": "`+band+`"}`))
			if drawn := marksOf(figure, 1, "band", "band").Rows > 0; drawn == (band == "none") {
				t.Errorf("%s with band %s: drawn is %v", kind, band, drawn)
			}
		}
	}
}

func TestAFigureRefusesWhatItCannotUse(t *testing.T) {
	m := fit(t, `{"max_lag": 3}`, nil, echo(200, 1, 1))
	for _, c := range []struct{ kind, json, want string }{
		{"slop", `{}`, `kind must be "slope"`},
		{"slope", `{"curve": "z"}`, `curve must be "x"`},
		{"slope", `{"ratio": true}`, "binomial or Poisson"},
		{"slope", `{"at": []}`, "at least one value"},
		{"surface", `{"at": [1, 1]}`, "at least two values"},
		{"exposure", `{}`, "pass at"},
		{"tuning", `{"level": 0.5}`, "level applies to the slope, cutoff, cumulative, exposure, levels and forecast plots"},
		{"curves", `{}`, `the column "x1"`},
		{"diagnostics", `{}`, `the column "innovation"`},
	} {
		if _, err := tryFigure(t, m, c.kind, c.json); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s: got %v, want %q", c.kind, c.json, err, c.want)
		}
	}
}
