// Package extremes finds values that a wide gap cuts off from the rest of their column, and
// measures their influence on a fit.
package extremes

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// Suspect is a variable with values beyond its fence.
type Suspect struct {
	*variable
	Fence rows.Fence
	strays
}

// Coded reports that its farthest value looks like a code for a missing one.
func (s *Suspect) Coded() bool { return looksLikeCode(s.Worst) }

// Where names the place of a suspect's farthest value.
func (s *Suspect) Where() string {
	where, c := fmt.Sprintf("row %d", s.Number), s.history
	if c == nil || c.Series {
		return where
	}
	lag := text.Number(c.Lags[s.Column])
	if where += " at lag " + lag; c.Fields != nil && c.Fields[s.Column] != lag {
		where += " (column " + text.Quote(c.Fields[s.Column]) + ")"
	}
	return where
}

// Fit is an estimate with its rows.
type Fit struct {
	*estimate.Estimate
	Data   rows.Data
	Sample func(context.Context) (*rows.Sample, error)
}

// Suspects returns the variables that have a gap in their values.
func Suspects(ctx context.Context, s *Fit) (all []*Suspect, err error) {
	var pass tailsPass
	var read []*variable
	for _, v := range variablesOf(s) {
		if doubtful, err := worthReading(ctx, s, v); err != nil {
			return nil, err
		} else if doubtful {
			read, pass.Columns = append(read, v), append(pass.Columns, v.whole())
		}
	}
	if read == nil {
		return nil, nil
	}
	described, err := askTails(ctx, s.Data, pass)
	if err != nil {
		return nil, err
	}
	var fences straysPass
	for i, t := range described.Each {
		if low, high, found := t.fence(); found {
			all = append(all, &Suspect{variable: read[i], Fence: rows.Fence{Variable: read[i].Variable, Low: low, High: high}})
			fences.Fences = append(fences.Fences, all[len(all)-1].Fence)
		}
	}
	if all == nil {
		return nil, nil
	}
	found, err := askStrays(ctx, s.Data, fences)
	if err != nil {
		return nil, err
	}
	for i, own := range found.Each {
		all[i].strays = own
	}
	return slices.DeleteFunc(all, func(own *Suspect) bool { return own.Rows == 0 }), nil
}

// worthReading spares many curves another pass. A sample shows values that are common, and
// the moments show which columns hold rare ones.
func worthReading(ctx context.Context, s *Fit, v *variable) (bool, error) {
	const fewValues, inflated, mostReread = 1 << 16, 1.5, 2
	count, whole := s.Data.Reach()
	if !whole || s.Layout.HasSeries() || count*v.whole().To <= fewValues || !v.plainMoments(s) {
		return true, nil
	}
	picked, err := s.Sample(ctx)
	if err != nil {
		return false, err
	}
	lines := v.lines(picked)
	sampled := tailsOf(func(visit func([]float64)) {
		for _, line := range lines {
			visit(line)
		}
	})
	features := v.features(s, lines)
	slices.SortStableFunc(features, func(a, b feature) int { return cmp.Compare(b.inflation(), a.inflation()) })
	if _, _, found := sampled.fence(); found || len(features) == 1 || !(features[0].inflation() > inflated) {
		return found || features[0].inflation() > inflated, nil
	}
	var pass tailsPass
	for _, f := range features[:mostReread] {
		pass.Columns = append(pass.Columns, f.columns)
	}
	described, err := askTails(ctx, s.Data, pass)
	return err == nil && slices.ContainsFunc(described.Each, func(t tails) bool {
		t.merge(sampled)
		_, _, found := t.fence()
		return found
	}), err
}

// strays describes the values beyond a fence.
type strays struct {
	Rows, Cells    int     // the counted rows that they enter, and their own number
	Worst, Beyond  float64 // the farthest, and its distance from the fence
	Number, Column int     // where it first occurs
}

func (s *strays) merge(other strays) {
	rows, cells := s.Rows+other.Rows, s.Cells+other.Cells
	if other.Beyond > s.Beyond || other.Beyond == s.Beyond && other.Number < s.Number {
		*s = other
	}
	s.Rows, s.Cells = rows, cells
}

type straysPass struct{ Fences []rows.Fence }

type allStrays struct{ Each []strays }

var askStrays = rows.Define[straysPass, allStrays]("strays")

func (a *allStrays) Merge(_ *layout.Layout, other *allStrays) error {
	a.Each = mergeEach(a.Each, other.Each, (*strays).merge)
	return nil
}

// Answer points at the row that holds a series' value, and not at the windows that it enters.
func (p straysPass) Answer(ctx context.Context, _ rows.Data, b *rows.Block) (*allStrays, error) {
	all, err := &allStrays{make([]strays, len(p.Fences))}, b.Screen(ctx)
	for i := 0; err == nil && i < len(p.Fences); i++ {
		f, own, last := p.Fences[i], &all.Each[i], -1
		note := func(value float64, number, column int) {
			own.merge(strays{Cells: 1, Worst: value, Beyond: max(f.Low-value, value-f.High), Number: number, Column: column})
		}
		f.Each(b, func(row, column int, value float64) {
			if b.Counted(row) && row != last {
				own.Rows, last = own.Rows+1, row
			}
			if b.Counted(row) && !f.IsSeries(b) {
				note(value, b.Number(row), column)
			}
		})
		if err = ctx.Err(); f.IsSeries(b) {
			f.Series(b, func(number int, run []float64) {
				for k, value := range run {
					if f.Excludes(value) {
						note(value, number+k, 0)
					}
				}
			})
		}
	}
	return all, err
}
