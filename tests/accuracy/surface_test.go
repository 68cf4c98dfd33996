package accuracy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

func density(x, mean, sd float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.Prob(x) }

// surfaces are the designs of Gasparrini, Scheipl, Armstrong and Kenward (2017), with the
// RMSE × 1,000 of dlnm's penalised fit: of the surface, and of its sum over lags. Most is the
// largest ratio to dlnm's that each may have. dlnm does better on the complex surface.
var surfaces = []struct {
	name                           string
	base, reference, peer, peerSum float64
	most, mostSum                  float64
	f                              func(x, l float64) float64
}{
	{"plane", 15, 2, 1.21, 17.3, 0.85, 1, func(x, _ float64) float64 { return 0.002 * (x - 2) }},
	{"temperature", 150, 5, 2.34, 32.2, 1, 1.2, func(x, l float64) float64 {
		q := func(x float64) float64 { return x * (0.1406585 + x*(-0.0982663+x*(0.0153671-x*0.0006265))) }
		if x >= 5 {
			return 0.1 * (q(x) - q(5)) * math.Exp(-l/2)
		}
		return 0.1 * (q(x) - q(5)) * 12 * density(l, 8, 5)
	}},
	{"complex", 15, 5, 3.26, 60.6, 1.25, 1.3, func(x, l float64) float64 {
		h := func(x float64) float64 { return density(x, 1.5, 2) + 1.5*density(x, 7.5, 1) }
		if x >= 5 {
			return 0.1 * (h(x) - h(5)) * (5*density(l, 4, 6) + 5*density(l, 25, 4))
		}
		return 0.1 * (h(x) - h(5)) * 15 * density(l, 8, 10)
	}},
}

func summedOver(x []float64, lags int, f func(x, l float64) float64) []float64 {
	sums := make([]float64, len(x))
	for i := range x {
		for l := range min(lags, i) + 1 {
			sums[i] += f(x[i-l], float64(l))
		}
	}
	return sums
}

func chicagoColumn(t *testing.T, j int) (values []float64) {
	for _, row := range client.Data(t, "chicago.csv")[1:] {
		values = append(values, row[j])
	}
	return values
}

func TestSurfacesAgainstDlnm(t *testing.T) {
	x, count := chicagoColumn(t, 3), min(replicates(2), 100)
	floats.AddConst(-floats.Min(x), x)
	floats.Scale(10/floats.Max(x), x)
	values, surface, sum, covers := floats.Span(make([]float64, 41), 0, 10), 1.0, 1.0, 0.0
	for _, s := range surfaces {
		links := summedOver(x, 40, s.f)
		got := average(t, count, func(seed uint64) figures {
			r, y := generator(seed), make([]float64, len(x))
			for i, link := range links {
				y[i] = distuv.Poisson{Lambda: s.base * math.Exp(link), Src: r}.Rand()
			}
			fit := fitLags(x, y, 40, client.Request{"family": "poisson", "nonlinear": true, "checks": false})
			own, at := figures{"bends": indicator(fit.Numbers("p_nonlinear")[0] > 0.5)}, client.Request{"at": values, "reference": s.reference}
			slopes := fit.Table("surface", at)["slope"]
			for i, value := range values {
				miss := 0.0
				for l, slope := range slopes[i*41 : (i+1)*41] {
					e := slope - s.f(value, float64(l))
					own["square"], miss = own["square"]+e*e/(41*41), miss+e
				}
				own["sum"] += miss * miss / 41
			}
			// Each replicate checks the bands at a few values, and together they cover the range.
			for k := range 3 {
				value := values[(int(seed)*3+k*14)%41]
				band := fit.Table("slope", at.With(client.Request{"at": value}))
				for l := range 41 {
					own["covers"] += holds(band, l, s.f(value, float64(l)))
				}
			}
			own["covers"] /= 3 * 41
			return own
		})
		t.Logf("%s: surface %.3g, sum %.3g, bands cover %.3f, bends %.2f", s.name, 1e3*got["rmse"], 1e3*math.Sqrt(got["sum"]), got["covers"], got["bends"])
		ratio, ratioOfSums := 1e3*got["rmse"]/s.peer, 1e3*math.Sqrt(got["sum"])/s.peerSum
		within(t, "  surface over dlnm's", ratio, 0, s.most)
		within(t, "  sum over dlnm's", ratioOfSums, 0, s.mostSum)
		within(t, "  bands cover", got["covers"], 0.8, 1)
		within(t, "  wrong about bends", math.Abs(got["bends"]-indicator(s.name != "plane")), 0, 0.05)
		surface, sum, covers = surface*ratio, sum*ratioOfSums, covers+got["covers"]/3
	}
	within(t, "surface over dlnm's", math.Cbrt(surface), 0, 0.95)
	within(t, "sum over dlnm's", math.Cbrt(sum), 0, 1.05)
	within(t, "bands cover", covers, 0.9, 0.99)
}

func TestChicagosColdAndHeat(t *testing.T) {
	fit := fitLags(chicagoColumn(t, 3), chicagoColumn(t, 2), 30, client.Request{"family": "quasipoisson", "nonlinear": true, "trend": 100, "season": 7})
	effects := fit.Table("exposure", client.Request{"at": []float64{-15, 30}, "reference": 20})["effect"]
	within(t, "rate ratio at -15", math.Exp(effects[0]), 1.08, 1.33)
	within(t, "rate ratio at 30", math.Exp(effects[1]), 1.22, 1.47)
	within(t, "minimum", fit.Table("minimum", client.Request{})["estimate"][0], 22, 28)
	reach := func(at float64) float64 {
		return fit.Table("timing", client.Request{"at": at, "reference": 20})["estimate"][2]
	}
	within(t, "cold's reach less heat's", reach(-15)-reach(30), 1, 30)
}

func TestALineWithOneLagDoesNotBend(t *testing.T) {
	got := average(t, replicates(30), func(seed uint64) figures {
		r := generator(seed)
		x := autoregression(r, 600, 0)
		fit := fitLags(x, floats.AddScaledTo(make([]float64, 600), x, 1.4, autoregression(r, 600, 0)), 8, client.Request{"nonlinear": true})
		return figures{"bends": indicator(fit.Numbers("p_nonlinear")[0] > 0.5)}
	})
	within(t, "bends", got["bends"], 0, 0.05)
}

func TestASaturatingResponse(t *testing.T) {
	got := average(t, replicates(16), func(seed uint64) figures {
		r, x := generator(seed), make([]float64, 300)
		for i := range x {
			x[i] = indicator(r.Float64() < 0.6) * math.Exp(r.NormFloat64())
		}
		mean := summedOver(x, 20, func(x, l float64) float64 { return x / (1 + x) * math.Pow(0.6, l) })
		y := floats.AddScaledTo(make([]float64, 300), mean, 0.2, autoregression(r, 300, 0))
		miss := func(nonlinear bool) float64 {
			predicted := fitLags(x, y, 20, client.Request{"nonlinear": nonlinear, "checks": false}).Predict(client.Request{}, frame.Numbers("x", x))
			return math.Pow(floats.Distance(predicted[20:], mean[20:], 2), 2)
		}
		return figures{"bending": miss(true), "linear": miss(false)}
	})
	within(t, "squared error over the linear fit's", got["bending"]/got["linear"], 0, 0.065)
}

// intervalsHold measures how often each kind of interval holds the truth.
func intervalsHold(r *rand.Rand, family string, bends bool) figures {
	const n, lags = 600, 12
	f := func(x, l float64) float64 { return 0.15 * x * math.Pow(0.6, l) }
	if bends {
		f = func(x, l float64) float64 { return 0.08 * (x - 0.5) * (x - 0.5) * math.Pow(0.6, l) }
	}
	mean, respond := func(link float64) float64 { return link }, func(mean float64) float64 { return mean + 0.3*r.NormFloat64() }
	if family == "poisson" {
		mean, respond = func(link float64) float64 { return 20 * math.Exp(link) }, func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: r}.Rand() }
	}
	draw := func() (x, links, y []float64) {
		x = autoregression(r, n, 0.5)
		links = summedOver(x, lags, f)
		for _, link := range links {
			y = append(y, respond(mean(link)))
		}
		return x, links, y
	}
	x, links, y := draw()
	fit := fitLags(x, y, lags, client.Request{"family": family, "nonlinear": bends, "checks": false})
	level := summedOver(make([]float64, lags+1), lags, f)[lags]
	history, truth := slices.Concat([]float64{2, 2, -1}, make([]float64, lags-2)), -level
	for l, v := range history {
		truth += f(v, float64(l))
	}
	own := figures{"contrast": holds(fit.Table("contrast", client.Request{"history": history, "baseline": 0}), 0, truth)}
	truth = 0
	for i := lags; i < n; i++ {
		if family == "poisson" {
			truth -= y[i] * math.Expm1(level-links[i])
		} else {
			truth += links[i] - level
		}
	}
	own["attribution"] = holds(fit.PredictTable(client.Request{"type": "attribution_total", "reference": 0}, frame.Numbers("x", x), frame.Numbers("y", y)), 0, truth)
	if bends {
		own["minimum"] = holds(fit.Table("minimum", client.Request{}), 0, 0.5)
	}
	x, links, y = draw()
	means, observations := fit.PredictTable(client.Request{"interval": "mean"}, frame.Numbers("x", x)), fit.PredictTable(client.Request{"interval": "observation"}, frame.Numbers("x", x))
	for i := lags; i < n; i++ {
		own["mean"] += holds(means, i, mean(links[i])) / (n - lags)
		own["observation"] += holds(observations, i, y[i]) / (n - lags)
	}
	return own
}

func TestPublishedIntervalsCover(t *testing.T) {
	count, pooled := replicates(16), map[string][]float64{}
	for _, family := range []string{"gaussian", "poisson"} {
		for kind, bends := range map[string]bool{"linear": false, "bending": true} {
			for name, share := range average(t, count, func(seed uint64) figures { return intervalsHold(generator(seed), family, bends) }) {
				switch what := family + ", " + kind + ": " + name; name {
				case "observation":
					within(t, what, share, 0.94, 0.975)
				case "mean":
					within(t, what, share, 0.92, 0.99)
				default:
					within(t, what, share, 0.9-allowance(0.9, count), 0.99+allowance(0.9, count))
					pooled[name] = append(pooled[name], share)
				}
			}
		}
	}
	// These have one interval a replicate, so only all designs together can show a shortfall.
	for name, shares := range pooled {
		within(t, name, stat.Mean(shares, nil), 0.925-allowance(0.95, count*len(shares)), 1)
	}
}
