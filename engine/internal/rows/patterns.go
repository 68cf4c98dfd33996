package rows

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"lagcut/engine/frame"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/pattern"
)

// placesColumn holds the rows' times in steps, under a name that Arrow's C strings cannot have.
const placesColumn = "\x00places"

// AddPlaces gives ordered rows the column that a trend or a season is a function of.
func AddPlaces(o *Ordered) {
	if o.layout.HasPattern() {
		o.Batch = &frame.Batch{Rows: o.Batch.Rows, Columns: append(slices.Clip(o.Batch.Columns), frame.Numbers(placesColumn, o.Places()))}
	}
}

// spanTrend lays a trend over the times of the rows that are used.
func spanTrend(b *Block) {
	window := 0
	for _, c := range b.layout.Curves {
		window = max(window, c.Last-min(c.First, 0))
	}
	for i, c := range b.layout.Covariates {
		if c.Pattern == nil || c.Pattern.Period > 0 {
			continue
		}
		from, to, count := math.Inf(1), math.Inf(-1), 0
		for row, t := range b.Covariates[i].Numbers {
			if b.Counted(row) {
				from, to, count = min(from, t), max(to, t), count+1
			}
		}
		if count == 0 {
			from = 0
		}
		to = max(to, from+1)
		*c.Pattern = pattern.Trend(from, to, cmp.Or(c.Pattern.Size, pattern.Freedom(to-from, float64(window), count)))
	}
}

// PatternKeys returns the keys of a pattern's columns.
func PatternKeys(covariate int, p *pattern.Pattern) []Key {
	keys := make([]Key, p.Size)
	for j := range keys {
		keys[j] = Key{Covariate: covariate, Level: strconv.Itoa(j + 1), Rank: j}
	}
	return keys
}

// addPattern adds a pattern's columns, times their coefficients, to values.
func addPattern(values []float64, p *pattern.Pattern, times, coefficients []float64) {
	const tile = 1024
	for from := 0; from < len(times); from += tile {
		for j, own := range p.Columns(times[from:min(from+tile, len(times))]) {
			kernel.Axpy(coefficients[j], own, values[from:])
		}
	}
}
