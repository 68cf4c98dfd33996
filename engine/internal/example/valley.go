package example

import (
	"fmt"
	"math"
	"time"

	"lagcut/engine/frame"
)

// The years of the valley's tables. Its weather starts a year earlier, which fills the river.
const firstYear, lastYear = 1991, 2020

// valley is the daily weather that the river and the chicks share.
type valley struct {
	dates      []int64
	rain, temp []float64
}

// newValley draws rain that comes in spells, more often in winter, and now and then as a storm.
func newValley(seed uint64) valley {
	r, dates := newRandom(seed, valleyStream), daysOf(firstYear-1, lastYear)
	v := valley{dates: dates, temp: r.temperatures(dates, 10, 7, 2.5), rain: r.autoregression(len(dates), 1, 0.5)}
	for i, d := range dates {
		wetness := max(v.rain[i]+0.3*winter(d), 0)
		v.rain[i] = rounded(6*math.Pow(wetness, 1.3)*math.Exp(0.4*r.normal()), 10)
	}
	return v
}

func (v valley) row(date int64) int { return int(date - v.dates[0]) }

// river drains the valley through a quick store and a slow one. Its errors last for days and grow with
// the flow. The gauge fails for three weeks, and has not yet been read for the last week.
func river(seed uint64) []frame.Column {
	v := newValley(seed)
	quick, slow := fading(0.6), fading(0.95)
	noise := newRandom(seed, riverStream).autoregression(len(v.dates), 0.12, 0.8)
	failure := date(2003, time.August, 4)
	flow := make([]float64, len(v.dates))
	for i, d := range v.dates {
		mean := 0.5 + 0.3*winter(d) + 0.25*carried(v.rain, i, quick) + 0.35*carried(v.rain, i, slow)
		flow[i] = rounded(mean*(1+noise[i]), 1000)
		if d >= failure && d < failure+21 || i >= len(flow)-7 {
			flow[i] = math.NaN()
		}
	}
	first := v.row(date(firstYear, time.January, 1))
	return []frame.Column{
		dateColumn(v.dates[first:]), frame.Numbers("rain", v.rain[first:]),
		frame.Numbers("temp", v.temp[first:]), frame.Numbers("flow", flow[first:]),
	}
}

// chicks are weighed on one day of each year. Those of a year share its weather, and its luck.
func chicks(seed uint64) []frame.Column {
	v, r, lags := newValley(seed), newRandom(seed, chicksStream), tapering(60)
	var dates []int64
	var rings, sexes []string
	var masses []float64
	for year := firstYear; year <= lastYear; year++ {
		weighed := date(year, time.May, 20)
		mean := 23 - 0.5*carried(v.temp, v.row(weighed), lags) + 0.25*r.normal()
		for chick := range r.between(20, 60) {
			sex, male := r.sex()
			dates, sexes = append(dates, weighed), append(sexes, sex)
			rings = append(rings, fmt.Sprintf("R%d-%02d", year, chick+1))
			masses = append(masses, rounded(mean+0.7*male+r.normal(), 10))
		}
	}
	return []frame.Column{
		dateColumn(dates), frame.Strings("ring", rings), frame.Strings("sex", sexes), frame.Numbers("mass", masses),
	}
}
