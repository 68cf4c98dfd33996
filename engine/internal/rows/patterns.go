package rows

import (
	"slices"
	"strconv"

	"lagcut/engine/frame"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/pattern"
)

// placesColumn holds the rows' times in steps, under a name that Arrow's C strings cannot have.
const placesColumn = "\x00places"

// addPlaces gives ordered rows the column that a trend or a season is a function of.
func (o *Ordered) addPlaces() {
	if o.layout.HasPattern() && o.Batch.Column(placesColumn) == nil {
		o.Batch = &frame.Batch{Rows: o.Batch.Rows, Columns: append(slices.Clip(o.Batch.Columns), frame.Numbers(placesColumn, o.calendar()))}
	}
}

// calendar returns each row's time on the clock of patterns, which fits and predictions share.
func (o *Ordered) calendar() []float64 {
	if o.layout.Clock.ByRow() {
		return o.Timeline.Calendar()
	}
	return o.Places()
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
