package solve

import (
	"slices"
)

// scoreCovariances holds those that the scores show, and the one that plain errors assume.
// All are at unit noise variance.
type scoreCovariances struct {
	assumed   matrix
	empirical []matrix // Ω of independent rows, and then of those that share their errors
}

func (s scoreCovariances) block(from, to int) scoreCovariances {
	own := scoreCovariances{assumed: s.assumed.block(from, to)}
	for _, empirical := range s.empirical {
		own.empirical = append(own.empirical, empirical.block(from, to))
	}
	return own
}

// positivePart returns a root of E, which gains from each Ω in turn the positive part of
// what that adds to the assumed covariance and to E so far.
func (s scoreCovariances) positivePart() matrix {
	size := len(s.assumed)
	excess := zeros(size, size)
	for _, empirical := range s.empirical {
		added := zeros(size, size)
		for i, row := range added {
			for j := range row {
				row[j] = empirical[i][j] - s.assumed[i][j] - excess[i][j]
			}
		}
		added.root(1, 0).addSquareTo(excess)
	}
	return excess.root(1, 1e-9)
}

// excess returns a root of E over blocks of directions with the given ends.
//
// The positive part of a noisy matrix grows with its size, so a trend of a hundred columns
// would widen every slope. Each block therefore keeps the positive part of its own, and that
// of the whole only ties the blocks together: a block's root is turned to lie nearest to its
// columns of the whole's (Procrustes). Where Ω exceeds I throughout, this is Ω − I.
func (s scoreCovariances) excess(ends []int) matrix {
	whole, from := s.positivePart(), 0
	for _, to := range ends {
		own, columns := s.block(from, to).positivePart(), whole.columns(from, to)
		overlap := columns.dots(own)
		square := overlap.addSquareTo(zeros(len(own), len(own)))
		for i, row := range overlap.times(square.inverseRoot(1e-14).times(own, to-from), to-from) {
			copy(columns[i], row)
		}
		from = to
	}
	return whole
}

// typical returns the factor by which the variance of a typical direction exceeds the
// assumed one: the median eigenvalue of the blocks, under the Ω that gives the most.
func (s scoreCovariances) typical(ends []int) float64 {
	factor := 1.0
	for _, empirical := range s.empirical {
		var all []float64
		from := 0
		for _, to := range ends {
			values, _ := empirical.block(from, to).eigen()
			all, from = append(all, values...), to
		}
		if slices.Sort(all); len(all) > 0 {
			factor = max(factor, all[(len(all)-1)/2])
		}
	}
	return factor
}
