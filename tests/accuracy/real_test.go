package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"lagcut/tests/internal/client"
)

const year = 365.25

// river holds daily values from 1 January 1999.
type river struct{ rain, flow []float64 }

const riverDays, beforeOctober = 7305, 273

func rivers(t *testing.T) (all []river) {
	t.Helper()
	add := func(rows [][]float64, rain, flow int) {
		all = append(all, river{columnOf(rows, rain), columnOf(rows, flow)})
	}
	for rows := range slices.Chunk(client.Data(t, "rivers.csv")[1:], riverDays) {
		add(rows, 2, 3)
	}
	add(client.Data(t, "odet.csv")[1:], 1, 4)
	return all
}

func columnOf(rows [][]float64, j int) []float64 {
	return tabulate(len(rows), func(i int) float64 { return rows[i][j] })
}

func (r river) fit(maxLag int, options client.Request) client.Fit {
	return fitLags(r.rain, r.flow, maxLag, options.With(client.Request{"season": year, "checks": false}))
}

// half keeps the flows of the even or of the odd water years.
func (r river) half(parity int) river {
	flow := slices.Clone(r.flow)
	for day := range flow {
		if int(float64(day-beforeOctober)/year+1)%2 != parity {
			flow[day] = math.NaN()
		}
	}
	return river{r.rain, flow}
}

// A river's odd and even water years must agree to within their standard errors. Under plain
// errors the sums of the first five lags lie over three of those apart.
func TestHalvesOfRiversAgree(t *testing.T) {
	const maxLag = 100
	all, bands := rivers(t), [][2]int{{0, maxLag}, {0, 4}, {5, 14}, {15, maxLag}}
	got := average(t, len(all), func(seed uint64) figures {
		even, odd := all[seed-1].half(0).fit(maxLag, nil), all[seed-1].half(1).fit(maxLag, nil)
		own := figures{"effect": min(even.Numbers("p_effect")[0], odd.Numbers("p_effect")[0])}
		for _, band := range bands {
			rise := client.Request{"history": tabulate(maxLag+1, func(lag int) float64 { return indicator(band[0] <= lag && lag <= band[1]) })}
			a, b := even.Table("contrast", rise), odd.Table("contrast", rise)
			z := (a["estimate"][0] - b["estimate"][0]) / math.Hypot(a["se"][0], b["se"][0])
			own[fmt.Sprint(band)] = z * z
		}
		return own
	})
	within(t, "root mean square z of the total", math.Sqrt(got[fmt.Sprint(bands[0])]), 0.6, 1.3)
	for _, band := range bands[1:] {
		within(t, fmt.Sprint("root mean square z of lags ", band), math.Sqrt(got[fmt.Sprint(band)]), 0, 1.3)
	}
	within(t, "p_effect", got["effect"], 0.999, 1)
}

// A few years must allow for the total of all twenty, and their errors must not shrink it. The
// runs start in January, and again in October. Under plain errors about 60% of the shorter hold it.
func TestShortRecordsAllowForTheWhole(t *testing.T) {
	const maxLag = 60
	all := rivers(t)
	for _, c := range []struct{ years, least float64 }{{2, 0.82}, {5, 0.9}} {
		length := int(c.years * year)
		got := average(t, len(all), func(seed uint64) figures {
			r, own := all[seed-1], figures{}
			whole := totalFigures(r.fit(maxLag, nil), 0)["total"]
			for _, start := range []int{0, beforeOctober} {
				for ; start+length <= riverDays; start += length {
					run := river{r.rain[start:][:length], r.flow[start:][:length]}
					total := totalFigures(run.fit(maxLag, nil), whole)
					own["runs"]++
					own["covers"] += total["covers"]
					own["total"] += total["total"] / whole
					own["plain"] += totalFigures(run.fit(maxLag, client.Request{"robust": false}), 0)["total"] / whole
				}
			}
			return own
		})
		chance := 2 * math.Sqrt(c.least*(1-c.least)/(got["runs"]*float64(len(all)))) // there are no more runs to be had
		within(t, fmt.Sprint(c.years, " years: total held"), got["covers"]/got["runs"], c.least-chance, 1)
		within(t, "  the total over that under plain errors", got["total"]/got["plain"], 0.97, 1.03)
	}
}

func mortality(temperature, deaths []float64) client.Fit {
	return fitLags(temperature, deaths, 21, client.Request{"family": "quasipoisson", "nonlinear": true, "trend": 98, "season": 7, "checks": false})
}

// Temperature from another year keeps its season and its spells, and can have no effect. Deaths
// come in waves, so independent errors find one in a third of these fits.
func TestAnotherYearsWeatherKillsNobody(t *testing.T) {
	const rolls = 12
	temperature, deaths := chicagoColumn(t, 3), chicagoColumn(t, 2)
	got := average(t, rolls, func(years uint64) figures {
		cut := len(temperature) - int(math.Round(float64(years)*year))
		fit := mortality(slices.Concat(temperature[cut:], temperature[:cut]), deaths)
		return figures{"effect": indicator(fit.Numbers("p_effect")[0] >= 0.5)}
	})
	within(t, "fits with an effect", math.Round(rolls*got["effect"]), 0, 2)
}

// The heat wave of July 1995 holds the deadliest days by far. It may move the temperature of
// least mortality, but not beyond what the intervals allow.
func TestOneHeatWaveDoesNotDecideTheMinimum(t *testing.T) {
	const from, to = 8*365 + 2, 9*365 + 2 // the days of 1995
	temperature, deaths := chicagoColumn(t, 3), chicagoColumn(t, 2)
	whole := mortality(temperature, deaths)
	sizes := whole.Table("exposure", client.Request{"at": []float64{-15, 30}, "reference": 20})
	within(t, "p_effect", whole.Numbers("p_effect")[0], 0.95, 1)
	within(t, "least effect of cold", sizes["lower"][0], 0.01, 1)
	within(t, "least effect of heat", sizes["lower"][1], 0.01, 1)

	without := mortality(temperature, slices.Concat(deaths[:from], slices.Repeat([]float64{math.NaN()}, to-from), deaths[to:]))
	with, rest := whole.Table("minimum", client.Request{}), without.Table("minimum", client.Request{})
	within(t, "the minimum without 1995", rest["estimate"][0], with["lower"][0], with["upper"][0])
}

// A few hard frosts move the price of orange juice, and the noise with it. The figures are those
// of least squares with Newey and West's errors. Plain errors give the first a third of its own.
func TestFrostsAndThePriceOfJuice(t *testing.T) {
	rows := client.Data(t, "juice.csv")[1:]
	sums := fitLags(columnOf(rows, 2), columnOf(rows, 1), 18, nil).Table("cumulative", client.Request{})
	for _, want := range []struct {
		lag        int
		effect, se float64
	}{{0, 0.51, 0.14}, {6, 0.90, 0.20}} {
		within(t, fmt.Sprint("sum to lag ", want.lag), sums["effect"][want.lag], want.effect-want.se, want.effect+want.se)
		within(t, "  its standard error", sums["se"][want.lag], want.se/1.25, want.se*1.5)
	}
}

// Each series is the same random walk plus its own noise, so the past of one does foretell the other.
// The bound is on the share over all sizes of step. Records of 200 or 300 steps say too little to meet it.
func TestASharedWalkIsNamed(t *testing.T) {
	steps, count := []float64{0.05, 0.1, 0.3, 1}, replicates(20)
	for _, n := range []int{500, 1000} {
		silent := 0.0
		for _, step := range steps {
			got := verdicts(t, count, "confounding", nil, func(r *rand.Rand) trial { return sharing(times(step, walk(r, n, 0)), nil)(r) })
			t.Logf("%d steps of %g: %v", n, step, got.shown())
			silent += got["silent"] / float64(len(steps))
		}
		atMost(t, "  an effect without the warning", silent, 0.05, count*len(steps))
	}
}

func TestTheEffectOfANoisyWalkIsLeftAlone(t *testing.T) {
	count := replicates(20)
	for _, step := range []float64{0.1, 1} {
		for _, size := range []float64{0.5, 1} {
			got := verdicts(t, count, "", nil, func(r *rand.Rand) trial {
				x := plus(times(step, walk(r, 500, 0)), noise(r, 500))
				return seriesTrial(x, plus(times(size, carried(x)), autoregression(r, 500, 0.5)), nil)
			})
			atMost(t, fmt.Sprintf("steps of %g, effect of %g: a warning", step, size), got["confounding"], 0.05, count)
		}
	}
}
