package mixed

import (
	"lagcut/engine/internal/kernel"
)

// markAliases gives each level of a fixed intercept the pivot below which it is a combination of
// the levels before it. Crossed factors have one such for each part of a panel that shares no
// level with the rest, and more where one is nested in another.
func (s *System) markAliases() {
	const ofOwn, ofAll = 1e-9, 1e-14
	total := 0.0
	for _, own := range s.levels {
		total += own.square
	}
	s.room.least = make([]float64, len(s.levels))
	for i, own := range s.levels {
		if own.factor < 0 {
			s.room.least[i] = ofOwn*own.square + ofAll*total
		}
	}
}

// CrossedFreedom returns how many intercepts the crossed factors add to those of the absorbed
// sets, or to the common one. It needs a call of Moments.
func (s *System) CrossedFreedom() (count int) {
	if s.layout.Crossed() == nil {
		return 0
	}
	for i, own := range s.levels {
		if s.crossed(own) {
			count++
		}
		if s.room.aliased(i) {
			count--
		}
	}
	if s.layout.Absorbed() < 0 {
		count--
	}
	return count
}

func (s *System) crossed(own level) bool { return s.layout.Covariates[own.covariate].Crossed }

// freeMove is a change of the crossed intercepts that the other fixed ones can undo.
type freeMove struct {
	levels []int
	values []float64
	square float64 // weighted by the levels' own
}

func (s *System) freeMoves() (moves []freeMove) {
	for i := range s.levels {
		if !s.room.aliased(i) {
			continue
		}
		var m freeMove
		s.room.eachOfNull(i, func(at int, value float64) {
			if own := s.levels[at]; s.crossed(own) {
				m.levels, m.values, m.square = append(m.levels, at), append(m.values, value), m.square+own.square*value*value
			}
		})
		if m.levels != nil {
			moves = append(moves, m)
		}
	}
	return moves
}

// centre picks, among the crossed intercepts that fit alike, those of the least weighted
// square. So 0 is an average level's, whichever levels were taken for aliases. Each level has
// a row with some columns.
func (s *System) centre(intercepts []float64, columns int) {
	const mostSweeps, tolerance = 500, 1e-20
	moves, along, largest := s.freeMoves(), make([]float64, columns), make([]float64, columns)
	for sweep, settled := 0, false; sweep < mostSweeps && !settled; sweep++ {
		settled = true
		for _, m := range moves {
			clear(along)
			for k, at := range m.levels {
				kernel.Axpy(m.values[k]*s.levels[at].square/m.square, intercepts[at*columns:][:columns], along)
			}
			for k, at := range m.levels {
				kernel.Axpy(-m.values[k], along, intercepts[at*columns:])
			}
			for j, v := range along {
				largest[j] = max(largest[j], v*v)
				settled = settled && v*v <= tolerance*largest[j]
			}
		}
	}
}
