package rows

import (
	"context"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/layout"
)

// outcomesPass finds which outcomes the levels of the crossed factors have.
type outcomesPass struct{}

// outcomes lists for each crossed factor the levels that have rows, those with any outcome but
// 0, and those with any but 1.
type outcomes struct {
	Factors []struct{ Seen, NotZero, NotOne []string }
}

var askOutcomes = Define[outcomesPass, outcomes]("outcomes")

func (o *outcomes) Merge(_ *layout.Layout, other *outcomes) error {
	if o.Factors == nil {
		*o = *other
		return nil
	}
	union := func(a, b []string) []string { return slices.Compact(slices.Sorted(slices.Values(append(a, b...)))) }
	for i, more := range other.Factors {
		f := &o.Factors[i]
		f.Seen, f.NotZero, f.NotOne = union(f.Seen, more.Seen), union(f.NotZero, more.NotZero), union(f.NotOne, more.NotOne)
	}
	return nil
}

func (outcomesPass) Answer(_ context.Context, d Data, b *Block) (*outcomes, error) {
	o := &outcomes{}
	for _, at := range d.Layout.Crossed() {
		factor := b.Covariates[at]
		having := func(outcome func(y float64) bool) (levels []string) {
			seen := make([]bool, len(factor.Levels))
			for row, code := range factor.Codes {
				if b.Counted(row) && !seen[code] && outcome(b.Y[row]) {
					seen[code], levels = true, append(levels, factor.Levels[code])
				}
			}
			return slices.Sorted(slices.Values(levels))
		}
		o.Factors = append(o.Factors, struct{ Seen, NotZero, NotOne []string }{
			having(func(float64) bool { return true }), having(func(y float64) bool { return y != 0 }), having(func(y float64) bool { return y != 1 }),
		})
	}
	return o, nil
}

// findUniformLevels notes the crossed levels with no event, or with nothing else, as
// dropUniformSets does for sets. Without their rows other levels may be left so.
func (d Data) findUniformLevels(ctx context.Context) error {
	crossed, binomial := d.Layout.Crossed(), d.Settings.Family == family.Binomial
	for again := crossed != nil && d.Settings.Family != family.Gaussian; again; {
		o, err := askOutcomes(ctx, d, outcomesPass{})
		if err != nil {
			return err
		}
		again = false
		for i, f := range o.Factors {
			c := &d.Layout.Covariates[crossed[i]]
			for _, level := range f.Seen {
				_, notZero := slices.BinarySearch(f.NotZero, level)
				if _, notOne := slices.BinarySearch(f.NotOne, level); !notZero || binomial && !notOne {
					c.Uniform, again = append(c.Uniform, level), binomial
				}
			}
		}
	}
	return nil
}

// dropUniformLevels leaves out the rows of those levels, and the sets that are then uniform.
func (b *Block) dropUniformLevels(f family.Family) {
	dropped := false
	for i, c := range b.layout.Covariates {
		if len(c.Uniform) == 0 {
			continue
		}
		uniform := byCode(c.Uniform, make([]float64, len(c.Uniform)), 1, b.Covariates[i].Categories)
		for row, code := range b.Covariates[i].Codes {
			if b.Usable(row) && uniform[code] != nil {
				b.drop(row, &b.Dropped.Set)
				dropped = true
			}
		}
	}
	if dropped {
		dropUniformSets(b, f)
	}
}
