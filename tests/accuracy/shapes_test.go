package accuracy

import (
	"flag"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

var long = flag.Bool("long", false, "take the 200 replicates of docs/results.md in every study")

// replicates returns the number of replicates of a study that is quick in CI.
func replicates(quick int) int {
	if *long {
		return 200
	}
	return quick
}

// shape is a slope on whole lags, with its first lag and the first after it.
type shape struct {
	name          string
	maxLag        int
	onset, cutoff float64
	slope         func(l float64) float64
}

var shapes = []shape{
	{"geometric", 60, 0, 60, func(l float64) float64 { return math.Pow(0.8, l) }},
	{"fast and slow", 100, 0, 100, func(l float64) float64 { return math.Exp(-l/1.5) + 0.08*math.Exp(-l/20) }},
	{"spike and plateau", 50, 0, 30, func(l float64) float64 { return indicator(l == 0) + 0.06*indicator(l < 30) }},
	{"gamma", 80, 1, 80, func(l float64) float64 { return math.Pow(l, 1.5) * math.Exp(-l/6) }},
	{"late geometric", 60, 12, 60, func(l float64) float64 { return indicator(l >= 12) * math.Pow(0.7, l-12) }},
	{"pure delay", 60, 30, 31, func(l float64) float64 { return indicator(l == 30) }},
	{"late box", 40, 20, 28, func(l float64) float64 { return indicator(l >= 20 && l < 28) }},
	{"late bump", 60, 25, 42, func(l float64) float64 {
		return indicator(l >= 24 && l <= 42) * math.Pow(math.Sin(math.Pi*(l-24)/18), 2)
	}},
	{"ramp", 40, 0, 20, func(l float64) float64 { return max(0, 1-l/20) }},
}

func sampled(slope func(float64) float64, maxLag int) []float64 {
	values := make([]float64, maxLag+1)
	for l := range values {
		values[l] = slope(float64(l))
	}
	return values
}

// convolve returns Σ slope[l]·x[i − l], with zeros before the series.
func convolve(x, slope []float64) []float64 {
	y := make([]float64, len(x))
	for lag, b := range slope {
		floats.AddScaled(y[lag:], b, x[:len(x)-lag])
	}
	return y
}

func fitLags(x, y []float64, maxLag int, options client.Request) client.Fit {
	return client.New(options.With(client.Request{"max_lag": maxLag}), frame.Numbers("y", y), frame.Numbers("x", x))
}

func slopeError(fit client.Fit, truth []float64) float64 {
	return floats.Distance(fit.Table("slope", client.Request{"kind": "none"})["slope"], truth, 2)
}

// The rows of the timing table.
const (
	onsetRow = iota
	peakRow
	reachRow
	cutoffRow
)

func (s shape) measure(seed uint64) figures {
	truth, random := sampled(s.slope, s.maxLag), generator(seed)
	x := autoregression(random, 1000+s.maxLag, 0.5)
	y := convolve(x, truth)
	floats.AddScaled(y, stat.StdDev(y[s.maxLag:], nil), autoregression(random, len(x), 0))
	fit, energy := fitLags(x, y, s.maxLag, nil), floats.Dot(truth, truth)
	total, timing, sums := fit.Table("total", nil), fit.Table("timing", nil), floats.CumSum(make([]float64, len(truth)), truth)
	holds := func(row int, truth float64) float64 {
		return indicator(timing["lower"][row] <= truth+1 && truth-1 <= timing["upper"][row])
	}
	return figures{
		"bridge":  math.Pow(slopeError(fit, truth), 2) / energy,
		"average": math.Pow(slopeError(fitLags(x, y, s.maxLag, client.Request{"method": "average"}), truth), 2) / energy,
		"total":   indicator(total["lower"][0] <= sums[s.maxLag] && sums[s.maxLag] <= total["upper"][0]),
		"reach":   holds(reachRow, float64(slices.IndexFunc(sums, func(sum float64) bool { return sum >= 0.9*sums[s.maxLag] }))),
		"onset":   holds(onsetRow, s.onset), "cutoff": holds(cutoffRow, s.cutoff),
		"window": indicator(fit.Warns("window")), "leftover": indicator(fit.Warns("leftover")),
	}
}

func TestEffectsThatFadeOrStartLate(t *testing.T) {
	count, logErrors := replicates(60), figures{}
	// Two standard errors of a share, where the replicates are too few for the target itself.
	slack := indicator(count < 200) * 2 * math.Sqrt(0.09/float64(count))
	for _, s := range shapes {
		got := average(t, count, s.measure)
		t.Logf("%s: relative error %.4f, and %.4f for average", s.name, got["bridge"], got["average"])
		within(t, "  total covered", got["total"], 0.88-slack, 1)
		for _, name := range []string{"reach", "onset", "cutoff"} {
			within(t, "  "+name+" covered", got[name], 0.9-slack, 1)
		}
		// The slow tail is too faint for the data to show where it ends, so it draws the warning
		// about as often as the target allows, and a few replicates may exceed that by chance.
		within(t, "  window warning", got["window"], 0, 0.1+slack*indicator(s.name == "fast and slow"))
		within(t, "  leftover warning", got["leftover"], 0, 0.05)
		for _, method := range []string{"bridge", "average"} {
			logErrors[method] += math.Log(got[method]) / float64(len(shapes))
		}
	}
	within(t, "bridge: geometric mean", math.Exp(logErrors["bridge"]), 0, 0.009)
	within(t, "average: geometric mean", math.Exp(logErrors["average"]), 0, 0.0065)
}

// The design is that of Rushworth (arXiv 1801.06670), whose own method has 1.42.
func TestRushworthsCurves(t *testing.T) {
	bump := func(l, centre, width float64) float64 {
		return math.Exp(-(l - centre) * (l - centre) / (2 * width * width))
	}
	logError := 0.0
	for _, slope := range []func(float64) float64{
		func(l float64) float64 { return 0.022*bump(l, 11, 2.2) + 0.001*math.Exp(-l/4) },
		func(l float64) float64 { return 0.02 * math.Exp(-l/8) },
		func(l float64) float64 { return 0.018*bump(l, 9, 2.5) - 0.006*bump(l, 16, 4)*indicator(l > 10) },
		func(l float64) float64 { return 0.04 * math.Exp(-l/1.2) },
	} {
		truth := sampled(slope, 50)
		got := average(t, replicates(50), func(seed uint64) figures {
			random := generator(seed)
			x := autoregression(random, 500, 0.5)
			mean, sd := stat.MeanStdDev(x, nil)
			floats.AddConst(-mean, x)
			floats.Scale(1/sd, x)
			y := convolve(x, truth)
			floats.AddScaled(y, 0.1/math.Sqrt(1-0.2*0.2), autoregression(random, 500, 0.2))
			return figures{"error": 1000 * slopeError(fitLags(x, y, 50, nil), truth) / math.Sqrt(51)}
		})
		t.Logf("RMSE × 1,000: %.3f", got["error"])
		logError += math.Log(got["error"]) / 4
	}
	within(t, "geometric mean", math.Exp(logError), 0, 1.4)
}

func TestAFaintPureDelayIsFound(t *testing.T) {
	got := average(t, replicates(100), func(seed uint64) figures {
		random := generator(seed)
		x := autoregression(random, 300, 0)
		y := convolve(x, sampled(func(l float64) float64 { return indicator(l == 30) }, 30))
		floats.AddScaled(y, 1/math.Sqrt(0.3), autoregression(random, 300, 0))
		timing := fitLags(x, y, 60, nil).Table("timing", nil)["estimate"]
		return figures{"found": indicator(timing[onsetRow] == 30 && timing[peakRow] == 30 && timing[cutoffRow] < 36)}
	})
	within(t, "share found", got["found"], 0.9, 1)
}
