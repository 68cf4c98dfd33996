package plan

import (
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// Census is what decides how several absorbed columns are read.
type Census struct {
	Levels  []int // of each column
	Repeats bool  // some combination of levels has two rows
}

// Separable returns the absorbed columns if they may get a set of intercepts each.
func (d *Draft) Separable() []string {
	if d.Data.NotAdditive || d.Predicts() || !d.Layout.Combines() {
		return nil
	}
	return d.Data.Absorb
}

// Additive reports whether they do so, whatever the rows are. A group has each time only once.
func (d *Draft) Additive() bool {
	names, l := d.Separable(), d.Layout
	return names != nil && (d.Data.Additive || slices.Contains(names, l.Time) && slices.Contains(names, l.Group))
}

// Separate gives the columns a set of intercepts each, if the request or the census calls for it.
func (d *Draft) Separate(c Census) error {
	names := d.Separable()
	if names == nil || c.Repeats && !d.Additive() {
		return nil
	}
	for _, name := range d.Data.Random {
		if slices.Contains(names, name) {
			return fault.Input("random must name distinct columns that are not absorbed, but %s is repeated", text.Quote(name))
		}
	}
	// Binary outcomes need the conditional likelihood where the sets are smallest.
	matched := d.Settings.Family == family.Binomial && d.Settings.AR == 0
	switch {
	case slices.Contains(names, d.Layout.Group) && !matched:
		d.Layout.Separate(d.Layout.Group)
	case d.Settings.AR != 0: // an autoregression would stop at the edge of every absorbed set
		d.Layout.Separate("")
	default:
		d.Layout.Separate(names[slices.Index(c.Levels, slices.Max(c.Levels))])
	}
	return nil
}
