package accuracy

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

var checkCodes = []string{"confounding", "leads", "variance", "groups", "nonlinear"}

// trial is data and the options to fit it with.
type trial struct {
	options client.Request
	columns []frame.Column
}

func seriesTrial(x, y []float64, options client.Request, more ...frame.Column) trial {
	return trial{client.Request{"x": "x", "max_lag": 20}.With(options), append([]frame.Column{frame.Numbers("y", y), frame.Numbers("x", x)}, more...)}
}

// verdicts returns the share of fits with each warning, with "any" of them, with an
// "effect", and with an effect but no warning of a code ("silent").
func verdicts(t *testing.T, count int, code string, options client.Request, draw func(*rand.Rand) trial) figures {
	t.Helper()
	return average(t, count, func(seed uint64) figures {
		d := draw(generator(seed))
		fit := client.New(d.options.With(options), d.columns...)
		effect := fit.Numbers("p_effect")[0] >= 0.5
		got := figures{
			"effect": indicator(effect), "silent": indicator(effect && !fit.Warns(code)), "window": indicator(fit.Warns("window")),
			"any": indicator(slices.ContainsFunc(checkCodes, fit.Warns)),
		}
		for _, code := range checkCodes {
			got[code] = indicator(fit.Warns(code))
		}
		return got
	})
}

// atMost bounds a share, allowing two standard errors for the replicates of a quick run.
func atMost(t *testing.T, what string, share, bound float64, count int) {
	t.Helper()
	if !*long {
		bound += 2 * math.Sqrt(bound*(1-bound)/float64(count))
	}
	within(t, what, share, 0, bound)
}

func noise(r *rand.Rand, n int) []float64 { return autoregression(r, n, 0) }

func tabulate(n int, value func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func plus(terms ...[]float64) []float64 {
	sum := make([]float64, len(terms[0]))
	for _, term := range terms {
		floats.Add(sum, term)
	}
	return sum
}

func times(factor float64, values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

func spreadOver(x []float64, slope ...float64) []float64 {
	y := make([]float64, len(x))
	for lag, b := range slope {
		floats.AddScaled(y[lag:], b, x[:len(x)-lag])
	}
	return y
}

// carried applies a slope that fades over eight lags, with a total of 1.59.
func carried(x []float64) []float64 {
	return spreadOver(x, tabulate(8, func(lag int) float64 { return 0.5 * math.Pow(1-float64(lag)/8, 2) })...)
}

func weekends(n int) []float64 {
	return tabulate(n, func(i int) float64 { return 2 * indicator(i%7 > 4) })
}

func wave(n int, period float64) []float64 {
	return tabulate(n, func(i int) float64 { return math.Sin(2 * math.Pi * float64(i) / period) })
}

func ramp(n int) []float64 { return floats.Span(make([]float64, n), 0, 3) }

func walk(r *rand.Rand, n int, drift float64) []float64 {
	return floats.CumSum(make([]float64, n), tabulate(n, func(int) float64 { return drift + r.NormFloat64() }))
}

func showers(r *rand.Rand, n int) []float64 {
	return tabulate(n, func(int) float64 { return distuv.Gamma{Alpha: 0.3, Beta: 1.0 / 3, Src: r}.Rand() })
}

func counts(r *rand.Rand, base float64, links []float64) []float64 {
	return tabulate(len(links), func(i int) float64 { return distuv.Poisson{Lambda: base * math.Exp(links[i]), Src: r}.Rand() })
}

func outcomes(r *rand.Rand, links []float64) []float64 {
	return tabulate(len(links), func(i int) float64 { return indicator(r.Float64() < 1/(1+math.Exp(-links[i]))) })
}

func sharing(shared []float64, options client.Request) func(*rand.Rand) trial {
	return func(r *rand.Rand) trial {
		return seriesTrial(plus(shared, noise(r, len(shared))), plus(shared, noise(r, len(shared))), options)
	}
}

func sites(count, each int) frame.Column {
	return frame.Numbers("site", tabulate(count*each, func(i int) float64 { return float64(i / each) }))
}

func TestSharedPatternsAreNamed(t *testing.T) {
	weekly, trend := client.Request{"season": 7}, client.Request{"trend": true}
	for _, d := range []struct {
		name   string
		remedy client.Request
		draw   func(*rand.Rand) trial
	}{
		{"weekly", weekly, sharing(weekends(730), nil)},
		{"monthly", client.Request{"season": 12}, sharing(times(1.5, wave(240, 12)), nil)},
		{"days of the month", client.Request{"season": 30.437}, sharing(wave(730, 30.437), nil)},
		{"annual", client.Request{"season": 365.25}, sharing(wave(1461, 365.25), nil)},
		{"annual, two years, long window", client.Request{"season": 365.25}, sharing(wave(730, 365.25), client.Request{"max_lag": 60})},
		{"trend", trend, sharing(ramp(400), nil)},
		{"weekly and trend", weekly.With(trend), sharing(plus(weekends(730), ramp(730)), nil)},
		{"drift", trend, func(r *rand.Rand) trial { return seriesTrial(walk(r, 400, 0.5), walk(r, 400, 0.5), nil) }},
		{"weekly counts", weekly, func(r *rand.Rand) trial {
			return seriesTrial(plus(weekends(730), noise(r, 730)), counts(r, 5, times(0.2, weekends(730))), client.Request{"family": "poisson"})
		}},
		{"weekly in groups", weekly, func(r *rand.Rand) trial {
			shared := slices.Repeat(weekends(100), 8)
			return seriesTrial(plus(shared, noise(r, 800)), plus(shared, noise(r, 800)), client.Request{"group": "site"}, sites(8, 100))
		}},
		{"weekly, sampled", weekly, sharing(weekends(20_000), nil)},
	} {
		count := replicates(8)
		got := verdicts(t, count, "confounding", nil, d.draw)
		t.Logf("%s: %v", d.name, got.shown())
		atMost(t, "  an effect without the warning", got["silent"], 0.05, count)
		mended := verdicts(t, count, "", d.remedy, d.draw)
		t.Logf("  with %v: %v", d.remedy, mended.shown())
		atMost(t, "  an effect with the option", mended["effect"], 0.07, count)
		atMost(t, "  a warning with the option", mended["any"], 0.05, count)
	}
}

func panel(r *rand.Rand) trial {
	levels := noise(r, 30)
	u := tabulate(1800, func(i int) float64 { return 0.3 * levels[i/60] })
	x := plus(u, noise(r, 1800))
	return seriesTrial(x, plus(carried(x), u, noise(r, 1800)), client.Request{"group": "site"}, sites(30, 60))
}

// matchedPairs has one case in each pair.
func matchedPairs(r *rand.Rand) trial {
	const pairs, lags = 60, 6
	x, y := noise(r, 2*pairs*lags), make([]float64, 2*pairs)
	var names []string
	for pair := range pairs {
		own := x[2*pair*lags:]
		y[2*pair] = outcomes(r, []float64{own[0] + own[1]/2 - own[lags] - own[lags+1]/2})[0]
		y[2*pair+1], names = 1-y[2*pair], append(names, fmt.Sprint("pair ", pair), fmt.Sprint("pair ", pair))
	}
	return trial{
		client.Request{"x": "x", "lags": evenLags(lags), "family": "binomial", "covariates": []string{"pair"}},
		[]frame.Column{frame.Numbers("y", y), frame.RowMajor("x", x, lags), frame.Strings("pair", names)},
	}
}

func unevenNoise(r *rand.Rand) trial {
	x := showers(r, 400)
	size := carried(x)
	return seriesTrial(x, tabulate(400, func(i int) float64 { return (0.3 + size[i]) * r.NormFloat64() }), nil)
}

func bending(r *rand.Rand) trial {
	x := noise(r, 3000)
	bent := tabulate(3000, func(i int) float64 { return (x[i] - 0.5) * (x[i] - 0.5) })
	return seriesTrial(x, plus(spreadOver(bent, 1, 0.6, 0.3), noise(r, 3000)), client.Request{"max_lag": 15})
}

func TestMisleadingDesignsAreNamed(t *testing.T) {
	for _, d := range []struct {
		name, code string
		remedy     client.Request
		draw       func(*rand.Rand) trial
	}{
		{"swapped", "leads", client.Request{"x": "y", "y": "x"}, func(r *rand.Rand) trial {
			cause := noise(r, 400)
			return seriesTrial(plus(carried(cause), noise(r, 400)), cause, nil)
		}},
		{"swapped and persistent", "leads", client.Request{"x": "y", "y": "x"}, func(r *rand.Rand) trial {
			cause := autoregression(r, 400, 0.7)
			return seriesTrial(plus(carried(cause), noise(r, 400)), cause, nil)
		}},
		{"a real effect beside a shared trend", "confounding", client.Request{"trend": true}, func(r *rand.Rand) trial {
			x := plus(ramp(730), noise(r, 730))
			return seriesTrial(x, plus(carried(x), ramp(730), noise(r, 730)), nil)
		}},
		{"panel", "groups", client.Request{"absorb": "site"}, panel},
		{"pairs", "groups", client.Request{"absorb": "pair", "covariates": []string{}}, matchedPairs},
		{"parabola", "nonlinear", client.Request{"nonlinear": true}, bending},
		{"saturation", "nonlinear", client.Request{"nonlinear": true}, func(r *rand.Rand) trial {
			x := showers(r, 300)
			return seriesTrial(x, plus(carried(tabulate(300, func(i int) float64 { return 4 * x[i] / (1 + x[i]) })), times(0.5, noise(r, 300))), nil)
		}},
	} {
		count := replicates(10)
		got := verdicts(t, count, d.code, nil, d.draw)
		t.Logf("%s: %v", d.name, got.shown())
		atMost(t, "  without "+d.code, 1-got[d.code], 0.1, count)
		atMost(t, "  a warning once mended", verdicts(t, replicates(2), "", d.remedy, d.draw)["any"], 0.05, replicates(2))
	}
}

func TestUnevenNoiseIsNamed(t *testing.T) {
	count := replicates(40)
	got := verdicts(t, count, "variance", nil, unevenNoise)
	t.Logf("%v", got.shown())
	atMost(t, "an effect without the warning", got["silent"], 0.07, count)
	mended := verdicts(t, count, "", client.Request{"robust": true}, unevenNoise)
	t.Logf("with robust: %v", mended.shown())
	atMost(t, "an effect with robust", mended["effect"], 0.1, count)
	atMost(t, "a warning with robust", mended["any"], 0.05, count)
}

func TestChecksOnPublicData(t *testing.T) {
	fit := func(name string, x, y int, options client.Request) client.Fit {
		data := client.Data(t, name)[1:]
		read := func(j int) []float64 { return tabulate(len(data), func(i int) float64 { return data[i][j] }) }
		d := seriesTrial(read(x), read(y), options)
		return client.New(d.options, d.columns...)
	}
	raised := func(fit client.Fit) []string {
		return slices.DeleteFunc(slices.Clone(checkCodes), func(code string) bool { return !fit.Warns(code) })
	}
	if got := raised(fit("gas_furnace.csv", 0, 1, nil)); len(got) > 0 {
		t.Errorf("the gas furnace gets %v", got)
	}
	if fit("odet.csv", 1, 4, client.Request{"max_lag": 150}).Warns("leads") {
		t.Error("the Odet's flow leads its rain")
	}
	deaths := fit("chicago.csv", 3, 2, client.Request{"max_lag": 30, "family": "quasipoisson", "season": 7, "trend": true})
	if got := raised(deaths); !slices.Equal(got, []string{"nonlinear"}) {
		t.Errorf("Chicago's deaths get %v, want only nonlinear", got)
	}
}

func TestChecksLeaveTheFitAlone(t *testing.T) {
	d := sharing(weekends(730), nil)(generator(1))
	checked, unchecked := client.New(d.options, d.columns...), client.New(d.options.With(client.Request{"checks": false}), d.columns...)
	if !checked.Warns("confounding") || unchecked.Warns("confounding") {
		t.Error("checks=false does not decide whether the check runs")
	}
	if !slices.Equal(checked.Table("slope", nil)["slope"], unchecked.Table("slope", nil)["slope"]) {
		t.Error("the checks changed the slope")
	}
}

func TestSoundDesignsAreLeftAlone(t *testing.T) {
	linear := func(n int, rho, errors, size float64) func(*rand.Rand) trial {
		return func(r *rand.Rand) trial {
			x := autoregression(r, n, rho)
			return seriesTrial(x, plus(times(size, carried(x)), autoregression(r, n, errors)), nil)
		}
	}
	driven := func(shared []float64, size float64) func(*rand.Rand) trial {
		return func(r *rand.Rand) trial {
			x := plus(shared, noise(r, len(shared)))
			return seriesTrial(x, plus(times(size, carried(x)), noise(r, len(x))), nil)
		}
	}
	count, overall, designs := replicates(6), figures{}, map[string]func(*rand.Rand) trial{
		"white": linear(400, 0, 0, 1), "persistent": linear(400, 0.9, 0.8, 1), "persistent and weak": linear(400, 0.9, 0.5, 0.25),
		"no effect": linear(400, 0.8, 0.8, 0), "60 steps": linear(60, 0.5, 0.3, 2), "sampled": linear(20_000, 0.7, 0.7, 0.3),
		"weekly predictor": driven(weekends(730), 1), "annual predictor": driven(times(2, wave(1461, 365.25)), 1),
		"annual and weak": driven(wave(730, 365.25), 0.3), "trending predictor": driven(ramp(400), 1),
		"random walk": func(r *rand.Rand) trial {
			x := walk(r, 400, 0.2)
			return seriesTrial(x, plus(carried(x), autoregression(r, 400, 0.7)), nil)
		},
		"showers and heavy tails": func(r *rand.Rand) trial {
			x := showers(r, 400)
			return seriesTrial(x, plus(carried(x), tabulate(400, func(int) float64 { return distuv.StudentsT{Sigma: 1, Nu: 3, Src: r}.Rand() })), nil)
		},
		"counts": func(r *rand.Rand) trial {
			x := autoregression(r, 500, 0.6)
			return seriesTrial(x, counts(r, 1, times(0.4, carried(x))), client.Request{"family": "poisson"})
		},
		"binary": func(r *rand.Rand) trial {
			x := autoregression(r, 600, 0.6)
			return seriesTrial(x, outcomes(r, carried(x)), client.Request{"family": "binomial"})
		},
		"groups alike": func(r *rand.Rand) trial {
			x := autoregression(r, 1200, 0.5)
			return seriesTrial(x, plus(carried(x), autoregression(r, 1200, 0.5)), client.Request{"group": "site"}, sites(20, 60))
		},
		"absorbed counts": func(r *rand.Rand) trial {
			x, levels := autoregression(r, 1200, 0.5), noise(r, 20)
			links := plus(times(0.3, carried(x)), tabulate(1200, func(i int) float64 { return levels[i/60] }))
			return seriesTrial(x, counts(r, 2, links), client.Request{"family": "poisson", "group": "site", "absorb": "site"}, sites(20, 60))
		},
		"a season and a trend in the model": func(r *rand.Rand) trial {
			shared := plus(weekends(730), ramp(730))
			x := plus(shared, noise(r, 730))
			return seriesTrial(x, plus(carried(x), shared, noise(r, 730)), client.Request{"season": 7, "trend": true})
		},
		"leads in the model": func(r *rand.Rand) trial {
			x := noise(r, 403)
			return seriesTrial(x[:400], plus(carried(x)[3:], noise(r, 400)), client.Request{"min_lag": -5})
		},
		"sparse response": func(r *rand.Rand) trial {
			x := showers(r, 2000)
			y := plus(carried(x), autoregression(r, 2000, 0.9))
			return seriesTrial(x, tabulate(2000, func(i int) float64 { return []float64{y[i], math.NaN()}[min(i%7, 1)] }), nil)
		},
		"two histories, a covariate and weights": func(r *rand.Rand) trial {
			x, season, w := autoregression(r, 500, 0.5), wave(500, 50), tabulate(500, func(int) float64 { return 0.2 + 3*r.Float64() })
			other := plus(times(0.5, x), season, noise(r, 500))
			y := plus(carried(x), carried(other), season, tabulate(500, func(i int) float64 { return r.NormFloat64() / math.Sqrt(w[i]) }))
			return seriesTrial(x, y, client.Request{"x": []string{"x", "other"}, "covariates": []string{"season"}, "weights": "w"},
				frame.Numbers("other", other), frame.Numbers("season", season), frame.Numbers("w", w))
		},
		"curves": func(r *rand.Rand) trial {
			s := cell{2, 100}.draw(r.Uint64(), "")
			return trial{client.Request{"lags": s.Lags}, []frame.Column{frame.Numbers("y", s.Y), frame.RowMajor("x", s.X, len(s.Lags))}}
		},
	}
	for _, name := range slices.Sorted(maps.Keys(designs)) {
		got := verdicts(t, count, "", nil, designs[name])
		for _, code := range []string{"any", "nonlinear"} {
			overall[code] += got[code] / float64(len(designs))
		}
		t.Logf("%s: %v", name, got.shown())
		if *long {
			within(t, "  any warning", got["any"], 0, 0.05)
			within(t, "  nonlinear", got["nonlinear"], 0, 0.03)
		}
	}
	within(t, "all designs: any warning", overall["any"], 0, 0.05)
	within(t, "all designs: nonlinear", overall["nonlinear"], 0, 0.03)
}

// shown lists the shares that are not 0.
func (f figures) shown() (shares []string) {
	for _, name := range slices.Sorted(maps.Keys(f)) {
		if f[name] != 0 {
			shares = append(shares, fmt.Sprintf("%s %.3f", name, f[name]))
		}
	}
	return shares
}
