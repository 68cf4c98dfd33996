// Package example simulates the tables that the recipes analyse. docs/recipes.md states their true
// effects.
//
// Processors differ in the last bits of their arithmetic. Every value is rounded to a few digits, as a
// measurement is, so that the tables do not.
package example

import (
	"math"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

var tables = []struct {
	name string
	draw func(seed uint64) []frame.Column
}{{"river", river}, {"city", city}, {"shops", shops}, {"chicks", chicks}, {"cohort", cohort}}

// Table returns the table of a name.
func Table(name string) (*frame.Batch, error) {
	const seed = 2
	var names []string
	for _, table := range tables {
		if table.name == name {
			columns := table.draw(seed)
			return &frame.Batch{Rows: len(columns[0].Int64), Columns: columns}, nil
		}
		names = append(names, table.name)
	}
	return nil, fault.Input("name must be %s, not %s", text.List(names, "or"), text.Quote(name))
}

const day = 24 * time.Hour

// date counts the days since 1970.
func date(year int, month time.Month, dayOfMonth int) int64 {
	return time.Date(year, month, dayOfMonth, 0, 0, 0, 0, time.UTC).Unix() / int64(day.Seconds())
}

// daysOf returns every date of the years first to last.
func daysOf(first, last int) []int64 {
	var days []int64
	for d, end := date(first, time.January, 1), date(last, time.December, 31); d <= end; d++ {
		days = append(days, d)
	}
	return days
}

// winter is 1 in the middle of January, and −1 half a year later.
func winter(date int64) float64 { return math.Cos(2 * math.Pi * float64(date-15) / 365.25) }

// dateColumn is every table's first.
func dateColumn(dates []int64) frame.Column {
	return frame.Column{Name: "date", Kind: frame.Time, Int64: dates, Tick: day}
}

func integers(name string, values []int64) frame.Column {
	return frame.Column{Name: name, Kind: frame.Integer, Int64: values}
}

// rounded returns the multiple of 1/parts nearest to x, and never −0.
func rounded(x, parts float64) float64 { return float64(int64(math.Round(x*parts))) / parts }

// shares returns a shape at the lags 0 to last, scaled to sum to one.
func shares(last int, shape func(lag float64) float64) []float64 {
	weights, sum := make([]float64, last+1), 0.0
	for lag := range weights {
		weights[lag] = shape(float64(lag))
		sum += weights[lag]
	}
	for lag := range weights {
		weights[lag] /= sum
	}
	return weights
}

// fading returns shares that shrink by a ratio at each lag, until they are negligible.
func fading(ratio float64) []float64 {
	const halvings = 20
	return shares(int(-halvings/math.Log2(ratio)+0.5), func(lag float64) float64 { return math.Pow(ratio, lag) })
}

// tapering returns shares that fall in a straight line, to zero at a lag.
func tapering(cutoff int) []float64 {
	return shares(cutoff, func(lag float64) float64 { return float64(cutoff) - lag })
}

// carried returns Σ weights[lag]·x[now−lag], where x is zero before its start.
func carried(x []float64, now int, weights []float64) float64 {
	sum := 0.0
	for lag, weight := range weights[:min(len(weights), now+1)] {
		sum += weight * x[now-lag]
	}
	return sum
}
