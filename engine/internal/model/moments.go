package model

import (
	"cmp"
	"context"
	"reflect"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/series"
)

// Moments is all that a fit needs of some rows.
type Moments struct {
	Settings plan.Settings
	Layout   layout.Layout
	Sums     rows.Sums

	// For a response that is not Gaussian: the pending model whose working
	// problem Sums holds, and how well it fits.
	Current *Model
	Tally   family.Tally

	// Reply stands in place of all else where the rows are parts of a fit with other passes too.
	Reply []byte
}

// Add returns the moments of both parts together.
func (a *Moments) Add(b *Moments) (*Moments, error) {
	if (a.Reply == nil) != (b.Reply == nil) {
		return nil, fault.Input("moments can only be added if they were computed with the same options, and all or none with part")
	}
	if a.Reply != nil {
		reply, err := rows.MergeReplies(a.Reply, b.Reply)
		return &Moments{Reply: reply}, err
	}
	if err := plan.SameLayout(&a.Layout, &b.Layout); err != nil {
		return nil, err
	}
	settings, err := sharedSettings(a, b)
	if err != nil {
		return nil, err
	}
	if (a.Current == nil) != (b.Current == nil) || a.Current != nil && !reflect.DeepEqual(a.Current.Predictor, b.Current.Predictor) {
		return nil, fault.Input("moments can only be added if they were computed with the same pending model")
	}
	sum := Moments{Settings: settings, Layout: a.Layout, Current: a.Current, Tally: a.Tally}
	sum.Layout.Spelling = cmp.Or(a.Layout.Spelling, b.Layout.Spelling)
	sum.Layout.Zone = series.SharedZone(a.Layout.Zone, b.Layout.Zone)
	sum.Tally.Merge(b.Tally)
	for _, part := range []*Moments{a, b} {
		if err := sum.Sums.Merge(&sum.Layout, &part.Sums); err != nil {
			return nil, err
		}
	}
	return &sum, nil
}

// sharedSettings returns the settings of a sum. Moments of version 1 name no profile, so
// they add to any that hold the same features, and the sum keeps their even one. It also
// keeps the intervals and the errors of an earlier version.
func sharedSettings(a, b *Moments) (plan.Settings, error) {
	if b.Settings.Profile == "" {
		a, b = b, a
	}
	own, other := a.Settings, b.Settings
	own.GivenEffect = own.GivenEffect && other.GivenEffect
	if other.GivenEffect = own.GivenEffect; !own.GivenEffect {
		if own.AutoRobust, other.AutoRobust = false, false; own.Family != family.Gaussian {
			own.AR, other.AR = 0, 0
		}
	}
	if a.Settings.Profile == "" {
		other.Profile = ""
	}
	if !reflect.DeepEqual(own, other) {
		return other, fault.Input("moments can only be added if they were computed with the same options")
	}
	if a.Settings.Shaped() != b.Settings.Shaped() {
		even, shaped := plan.Plan{Settings: a.Settings, Layout: &a.Layout}, plan.Plan{Settings: b.Settings, Layout: &b.Layout}
		for _, term := range a.Layout.Terms() {
			if even.NewSpace(term).Mapping != nil || shaped.NewSpace(term).Mapping != nil {
				return other, fault.Input(`with this many lags, moments from release 0.1.0 can only be added to ones computed with profile="even"`)
			}
		}
	}
	return other, nil
}

// Read goes over the rows once. Current is nil, or the pending model of the round before.
func Read(ctx context.Context, d rows.Data, current *Model) (*Moments, error) {
	read := &Moments{Settings: d.Settings, Layout: *d.Layout, Current: current}
	if current != nil {
		read.Settings.GivenEffect, d = current.Settings.GivenEffect, current.Weighs(d)
	}
	totals, err := d.Sum(ctx, current != nil && current.Round.Final)
	if err != nil {
		return nil, err
	}
	read.Sums, read.Tally = totals.Sums, totals.Tally
	return read, nil
}
