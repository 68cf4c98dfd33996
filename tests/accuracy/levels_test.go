package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

func delayed(l float64) float64 { return l / 6 * math.Exp(1-l/3) }

// levelShapes give a level's slope, from its standard normal u.
var levelShapes = map[string]func(l, u float64) float64{
	"alike": func(l, _ float64) float64 { return delayed(l) },
	"size":  func(l, u float64) float64 { return (1 + 0.4*u) * delayed(l) },
	"pace":  func(l, u float64) float64 { return delayed(l/math.Exp(0.3*u)) / math.Exp(0.3*u) },
	"bump":  func(l, u float64) float64 { return 0.4 * math.Exp(-0.5*(l-12-2*u)*(l-12-2*u)/9) },
}

// cities holds a series for each of some levels, with its true slope.
type cities struct{ x, y, slopes [][]float64 }

func drawCities(r *rand.Rand, count, rows int, family string, slope func(level int, l, u float64) float64) (c cities) {
	for level := range count {
		u := r.NormFloat64()
		own, x := sampled(func(l float64) float64 { return slope(level, l, u) }, 40), autoregression(r, rows, 0.5)
		y := convolve(x, own)
		for i, link := range y {
			y[i] = respond(r, family, link)
		}
		c.x, c.y, c.slopes = append(c.x, x), append(c.y, y), append(c.slopes, own)
	}
	return c
}

func (c cities) pool(options client.Request) client.Fit {
	var city []float64
	for level, x := range c.x {
		city = append(city, slices.Repeat([]float64{float64(level)}, len(x))...)
	}
	return client.New(client.Request{"x": "x", "max_lag": 40, "by": "city"}.With(options),
		frame.Numbers("y", slices.Concat(c.y...)), frame.Numbers("x", slices.Concat(c.x...)), frame.Numbers("city", city))
}

// figures compares a pooled fit with the truth, and with separate fits.
func (c cities) figures(options client.Request) figures {
	fit, count, mean := c.pool(options), float64(len(c.x)), 0.0
	own := figures{"differ": indicator(fit.Numbers("p_differ")[0] >= 0.5), "warns": indicator(len(fit.Numbers("warning")) > 0)}
	for level, truth := range c.slopes {
		pooled := floats.Distance(fit.Table("slope", client.Request{"by": level, "kind": "none"})["slope"], truth, 2)
		apart := slopeError(fitLags(c.x[level], c.y[level], 40, options.With(client.Request{"checks": false})), truth)
		own["pooled"], own["apart"], mean = own["pooled"]+pooled*pooled, own["apart"]+apart*apart, mean+floats.Sum(truth)/count
		own["level"] += holds(fit.Table("total", client.Request{"by": level}), 0, floats.Sum(truth)) / count
	}
	own["average"] = holds(fit.Table("total", client.Request{}), 0, mean)
	own["difference"] = holds(fit.Table("total", client.Request{"by": 0, "against": 1}), 0, floats.Sum(c.slopes[0])-floats.Sum(c.slopes[1]))
	return own
}

func TestPooledLevels(t *testing.T) {
	count := min(replicates(12), 100)
	for name, most := range map[string]float64{"alike": 0.2, "size": 0.45, "pace": 0.55, "bump": 0.95} {
		got := average(t, count, func(seed uint64) figures {
			return drawCities(generator(seed), 12, 300, "gaussian", func(_ int, l, u float64) float64 { return levelShapes[name](l, u) }).figures(nil)
		})
		within(t, name+": error over that of separate fits", got["pooled"]/got["apart"], 0, most*(1+allowance(0.5, 6*count)))
		within(t, name+": levels' totals covered", got["level"], 0.9-allowance(0.9, 4*count), 1)
		within(t, name+": average covered", got["average"], 0.9-allowance(0.9, count), 1)
		within(t, name+": difference covered", got["difference"], 0.9-allowance(0.9, count), 1)
		within(t, name+": warnings", got["warns"], 0, 0.05+allowance(0.05, count))
		if name == "alike" {
			within(t, name+": p_differ over a half", got["differ"], 0, 0.05+allowance(0.05, count))
		} else {
			within(t, name+": p_differ over a half", got["differ"], 0.9, 1)
		}
	}
}

func TestPooledCountsAndSmallLevels(t *testing.T) {
	for name, c := range map[string]struct {
		family       string
		levels, rows int
		most         float64
	}{"counts": {"poisson", 12, 300, 0.5}, "outcomes": {"binomial", 12, 400, 0.5}, "20 rows each": {"gaussian", 40, 60, 0.3}, "two levels": {"gaussian", 2, 300, 1.05}} {
		count := min(replicates(3), 100)
		got := average(t, count, func(seed uint64) figures {
			scale := map[string]float64{"poisson": 0.3, "binomial": 0.7, "gaussian": 1}[c.family]
			drawn := drawCities(generator(seed), c.levels, c.rows, c.family, func(_ int, l, u float64) float64 { return scale * levelShapes["size"](l, u) })
			return drawn.figures(client.Request{"family": c.family})
		})
		within(t, name+": error over that of separate fits", got["pooled"]/got["apart"], 0, c.most*(1+allowance(0.5, c.levels*count)))
		within(t, name+": levels' totals covered", got["level"], 0.9-allowance(0.9, c.levels*count/2), 1)
		within(t, name+": average covered", got["average"], 0.9-allowance(0.9, count), 1)
		within(t, name+": difference covered", got["difference"], 0.9-allowance(0.9, count), 1)
	}
}

func TestALevelUnlikeTheRestKeepsItsOwnEffect(t *testing.T) {
	whole := floats.Sum(sampled(delayed, 40))
	for _, times := range []float64{-1, 0} {
		count := min(replicates(4), 100)
		got := average(t, count, func(seed uint64) figures {
			fit := drawCities(generator(seed), 12, 300, "gaussian", func(level int, l, _ float64) float64 {
				return delayed(l) * (1 + (times-1)*indicator(level == 0))
			}).pool(client.Request{"checks": false})
			own := fit.Table("total", client.Request{"by": 0})
			return figures{
				"miss": math.Abs(own["effect"][0]/whole - times), "covers": holds(own, 0, times*whole), "rest": fit.Table("total", client.Request{"by": 1})["effect"][0] / whole,
				"effect": indicator(fit.Table("interval", client.Request{"by": 0})["p_effect"][0] >= 0.5),
			}
		})
		within(t, "its miss, as a share of the others' effect", got["miss"], 0, 0.08)
		within(t, "its total covered", got["covers"], 0.9-allowance(0.9, count), 1)
		within(t, "wrong about its effect", math.Abs(got["effect"]+times), 0, 0.1+allowance(0.1, count))
		within(t, "another's total over the truth", got["rest"], 0.94, 1.06)
	}
}

// Each river's curve from five years is judged against that from the other fifteen.
func TestPooledRivers(t *testing.T) {
	const days, run = 7305, 1826
	rivers, options := slices.Collect(slices.Chunk(client.Data(t, "rivers.csv")[1:], days)), client.Request{"max_lag": 60, "season": 365.25, "checks": false}
	got := average(t, min(replicates(1), 4), func(seed uint64) figures {
		var runs cities
		own := figures{}
		for _, river := range rivers {
			var rain, flow []float64
			for _, row := range river {
				rain, flow = append(rain, row[2]), append(flow, row[3])
			}
			from := int(seed-1) * run
			runs.x, runs.y = append(runs.x, rain[from:from+run]), append(runs.y, slices.Clone(flow[from:from+run]))
			copy(flow[from:], slices.Repeat([]float64{math.NaN()}, run))
			runs.slopes = append(runs.slopes, fitLags(rain, flow, 60, options).Table("slope", client.Request{"kind": "none"})["slope"])
		}
		fit := runs.pool(options)
		for level, rest := range runs.slopes {
			alone, size := fitLags(runs.x[level], runs.y[level], 60, options), floats.Dot(rest, rest)
			pooled, apart := floats.Distance(fit.Table("slope", client.Request{"by": level, "kind": "none"})["slope"], rest, 2), slopeError(alone, rest)
			own["pooled"], own["apart"] = own["pooled"]+pooled*pooled/size, own["apart"]+apart*apart/size
			own["mean"] += totalFigures(alone, 0)["total"] / float64(len(rivers))
		}
		own["average"] = totalFigures(fit, 0)["total"]
		return own
	})
	within(t, "error over that of separate fits", got["pooled"]/got["apart"], 0, 1.1)
	within(t, "average total over the mean of theirs", got["average"]/got["mean"], 0.85, 1.15)
}

func TestOneCurveForManyRiversWarns(t *testing.T) {
	var rain, flow, river []float64
	for i, row := range client.Data(t, "rivers.csv")[1:] {
		rain, flow, river = append(rain, row[2]), append(flow, row[3]), append(river, float64(i/7305))
	}
	fit := client.New(client.Request{"x": "x", "max_lag": 30, "group": "river", "absorb": "river", "season": 365.25, "robust": false},
		frame.Numbers("y", flow), frame.Numbers("x", rain), frame.Numbers("river", river))
	if summary := fit.Summary(); !strings.Contains(summary, `pass by="river"`) {
		t.Error(summary)
	}
}

func TestPooledSurfaces(t *testing.T) {
	const cityCount, days = 12, 1096
	weather, s := chicagoColumn(t, 3), surfaces[1]
	floats.AddConst(-floats.Min(weather), weather)
	floats.Scale(10/floats.Max(weather), weather)
	options, values := client.Request{"family": "poisson", "nonlinear": true, "checks": false}, floats.Span(make([]float64, 17), 1.5, 9.5)
	at := client.Request{"at": values, "reference": s.reference}
	got := average(t, min(replicates(1), 20), func(seed uint64) figures {
		r, own := generator(seed), figures{}
		var c cities
		var sizes []float64
		for city := range cityCount {
			x, y, size := weather[365*city:][:days], make([]float64, days), 1+0.4*r.NormFloat64()
			for i, link := range summedOver(x, 40, s.f) {
				y[i] = distuv.Poisson{Lambda: s.base * math.Exp(size*link), Src: r}.Rand()
			}
			c.x, c.y, sizes = append(c.x, x), append(c.y, y), append(sizes, size)
		}
		fit := c.pool(options)
		for city, size := range sizes {
			level := at.With(client.Request{"by": city})
			for name, slopes := range map[string][]float64{"pooled": fit.Table("surface", level)["slope"], "apart": fitLags(c.x[city], c.y[city], 40, options).Table("surface", at)["slope"]} {
				for i, slope := range slopes {
					miss := slope - size*s.f(values[i/41], float64(i%41))
					own[name] += miss * miss
				}
			}
			value := values[(int(seed)+5*city)%len(values)]
			band := fit.Table("slope", level.With(client.Request{"at": value}))
			for l := range 41 {
				own["covers"] += holds(band, l, size*s.f(value, float64(l))) / (41 * cityCount)
			}
		}
		return own
	})
	within(t, "error over that of separate fits", got["pooled"]/got["apart"], 0, 0.7)
	within(t, "bands cover", got["covers"], 0.9, 1)
}

// Least squares on the mean exposure gives −0.46 for boys and −0.06 for girls.
func TestBirthsBySex(t *testing.T) {
	records, numbers := client.Records(t, "births.csv")[1:], client.Data(t, "births.csv")[1:]
	var x []float64
	columns, texts := make([][]float64, 7), make([][]string, 7)
	for i, row := range numbers {
		x = append(x, row[7:]...)
		for j := range columns {
			columns[j], texts[j] = append(columns[j], row[j]), append(texts[j], records[i][j])
		}
	}
	fit := client.New(client.Request{"x": "x", "by": "sex", "covariates": []string{"age", "bmi", "race", "smokes"}, "quadrature": "sum"},
		frame.Numbers("y", columns[0]), frame.RowMajor("x", x, 37), frame.Strings("sex", texts[1]),
		frame.Numbers("age", columns[2]), frame.Numbers("bmi", columns[3]), frame.Strings("race", texts[4]), frame.Strings("smokes", texts[5]))
	for truth, request := range map[float64]client.Request{-0.46: {"by": "M"}, -0.06: {"by": "F"}, -0.40: {"by": "M", "against": "F"}} {
		total := fit.Table("total", request)
		within(t, fmt.Sprint(request, total["effect"]), truth, total["lower"][0], total["upper"][0])
	}
}
