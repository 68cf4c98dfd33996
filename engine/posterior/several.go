package posterior

import (
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
)

// Joint is a Problem with the coefficients of several curves side by side.
type Joint struct {
	Bases []basis.Spline
	Order int

	Gram, Cross                    []float64
	Square, N, Freedom, Dispersion float64

	Priors []*profile.Prior // for each curve, or nil where the smoothness is even
}

// Start returns the position of a curve's first coefficient.
func (j *Joint) Start(curve int) int {
	start := 0
	for _, b := range j.Bases[:curve] {
		start += b.Size()
	}
	return start
}

// Kept describes a curve as a penalised covariate of the others: Size of its
// coefficients from First on, under a roughness penalty that starts there.
type Kept struct {
	Size      int
	Smoothing float64
	Roughness basis.Band
	First     int
}

// Kept keeps a curve up to a quantile of its cutoff, at κ̄.
func (p *Posterior) Kept(probability float64) Kept {
	kept := p.Whole(p.Smoothing)
	if cell := p.Cell(probability); cell <= p.problem.Basis.Intervals() {
		kept.Size = max(cell-kept.First, min(cell, 1))
	}
	return kept
}

// System returns the penalised system of the kept coefficients of all curves,
// and their positions among all coefficients.
func (j *Joint) System(kept []Kept) (*System, []int, error) {
	var (
		columns   []int
		penalties []Penalty
	)
	for curve, k := range kept {
		if k.Size == 0 {
			continue
		}
		penalties = append(penalties, Penalty{len(columns), k.Size, k.Smoothing, k.Roughness})
		for i := range k.Size {
			columns = append(columns, j.Start(curve)+k.First+i)
		}
	}
	system := &System{}
	if len(columns) == 0 {
		return system, nil, nil
	}
	gram := j.Gram
	if len(columns) < len(j.Cross) {
		gram = make([]float64, 0, len(columns)*len(columns))
		for _, row := range columns {
			for _, p := range penalties {
				gram = append(gram, j.Gram[row*len(j.Cross)+columns[p.Start]:][:p.Size]...)
			}
		}
	}
	return system, columns, system.Reset(gram, len(columns), penalties...)
}

// Curve is one curve's posterior given the others.
type Curve struct {
	*Posterior
	*Reduction
}

// upperEnd is the quantile up to which a curve is kept: the end of its 95%
// interval. A curve with p_effect under 0.025 is thereby dropped.
const upperEnd = 0.975

// withProperPrior gives a curve that is kept whole the prior of the model without
// a cutoff. Under V alone its polynomials would be free, and each would use up a
// row that the evidence of the other curves does not allow for.
func (s *evenPrior) withProperPrior(k Kept) Kept {
	if k.Size <= s.proper {
		return k
	}
	k.Roughness.Upper = slices.Clone(k.Roughness.Upper)
	for a := range s.Order {
		for b := a; b < s.Order; b++ {
			k.Roughness.Upper[(s.proper+a)*k.Roughness.Width+b-a] += s.corner[a*s.Order+b] / k.Smoothing
		}
	}
	return k
}
