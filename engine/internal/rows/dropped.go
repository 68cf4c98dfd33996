package rows

import (
	"cmp"
	"fmt"
)

// Dropped counts the rows that were left out, each under its first reason.
type Dropped struct {
	Unplaced, Response, Covariate, ZeroWeight, Curve, Window, Set int

	// Empty is the label of a column that held no value in the latest rows read.
	Empty string `saved:"-"`
	// Cause says why most rows of a series were left out, and the remedy, if its times show that.
	Cause string `saved:"-"`
}

// Add adds those of other rows.
func (d *Dropped) Add(other Dropped) {
	d.Empty, d.Cause = cmp.Or(other.Empty, d.Empty), cmp.Or(other.Cause, d.Cause)
	d.Unplaced += other.Unplaced
	d.Response += other.Response
	d.Covariate += other.Covariate
	d.ZeroWeight += other.ZeroWeight
	d.Curve += other.Curve
	d.Window += other.Window
	d.Set += other.Set
}

// Total returns the number of rows left out.
func (d Dropped) Total() int {
	return d.Unplaced + d.Response + d.Covariate + d.ZeroWeight + d.Curve + d.Window + d.Set
}

// Reasons returns a phrase for each reason that applies.
func (d Dropped) Reasons() []string {
	var reasons []string
	for _, r := range []struct {
		count int
		why   string
	}{
		{d.Window, "an incomplete window"}, {d.Curve, "a gap in a curve"}, {d.Response, "a missing response"},
		{d.Covariate, "a missing covariate, weight or offset"}, {d.ZeroWeight, "zero weight"}, {d.Unplaced, "a missing time or group"},
		{d.Set, "one outcome throughout their absorbed group"},
	} {
		if r.count > 0 {
			reasons = append(reasons, fmt.Sprintf("%d with %s", r.count, r.why))
		}
	}
	return reasons
}
