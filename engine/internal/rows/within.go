package rows

import (
	"context"
	"math"

	"lagcut/engine/internal/kernel"
)

// withinSums is the levels pass for a block that takes its absorbed sets' intercepts from the
// other levels itself. Where those are few, the answer is then small however many sets there are.
type withinSums struct {
	*Block
	factors, starts []int // the other factors, and the first level of each among all
	levels, size    int   // size counts the variables and the intercept's column

	values, products []float64 // of each level with those columns, and with each level
	setValues        []float64 // of each set with those columns
	shares           []float64 // of each row's own indicator with the intercept's column
}

// newWithinSums returns nil unless the block has crossed levels, and those are few beside its sets.
func newWithinSums(b *Block, size int) *withinSums {
	const few, most, forEachSet = 256, 2000, 4
	s, sets := &withinSums{Block: b, factors: b.layout.Integrated(), size: size}, len(b.sets().Levels)
	for _, factor := range s.factors {
		s.starts, s.levels = append(s.starts, s.levels), s.levels+len(b.Covariates[factor].Levels)
	}
	if sets == 0 || b.layout.Crossed() == nil || s.levels > min(most, max(few, forEachSet*sets)) {
		return nil
	}
	s.values, s.products = make([]float64, s.levels*size), make([]float64, s.levels*s.levels)
	s.setValues, s.shares = make([]float64, sets*size), make([]float64, b.Rows)
	return s
}

func (s *withinSums) level(factor, row int) int {
	return s.starts[factor] + int(s.Covariates[s.factors[factor]].Codes[row])
}

// source is a row of the block that goes into a whitened one.
type source struct {
	row int
	tap float64
}

// add takes a whitened row of a set, with a weight.
func (s *withinSums) add(set int32, weight float64, line []float64, sources []source) {
	constant := weight * line[s.size-1]
	kernel.Axpy(constant, line, s.setValues[int(set)*s.size:])
	for _, own := range sources {
		s.shares[own.row] += own.tap * constant
		for i := range s.factors {
			level := s.level(i, own.row)
			kernel.Axpy(weight*own.tap, line, s.values[level*s.size:])
			for _, other := range sources {
				for j := range s.factors {
					s.products[level*s.levels+s.level(j, other.row)] += weight * own.tap * other.tap
				}
			}
		}
	}
}

func (s *withinSums) read(ctx context.Context, p Reading, t Target, w Whitening) error {
	sets := s.sets().Codes
	if len(w.Errors) == 0 && w.Leaps.Count() == 0 {
		return p.eachCentred(ctx, s.Block, t, w, s.size, func(from, to int, values []float64) {
			for row := from; row < to; row++ {
				if line, weight := values[(row-from)*s.size:][:s.size], 1.0; s.Counted(row) {
					if line[s.size-1] = 1; t.Weights != nil {
						weight = t.Weights[row]
					}
					s.add(sets[row], weight, line, []source{{row, 1}})
				}
			}
		})
	}
	var sources []source
	var into []int // the row that each goes into
	w.trace = func(row, from int, tap float64) {
		if t.Weights != nil {
			tap *= math.Sqrt(t.Weights[from])
		}
		sources, into = append(sources, source{from, tap}), append(into, row)
	}
	return p.Whiten(ctx, s.Block, t, w, func(rows []int, values []float64) error {
		end := 0
		for i, row := range rows {
			start := end
			for end < len(into) && into[end] == row {
				end++
			}
			s.add(sets[row], 1, values[i*s.size:][:s.size], sources[start:end])
		}
		sources, into = sources[:0], into[:0]
		return ctx.Err()
	})
}

// centre returns the sums that are left within the sets.
func (s *withinSums) centre(ctx context.Context) (*LevelSums, error) {
	const sparse = 6 // levels for each one that a set has, beyond which zeros are passed over
	sums, between, dense := &LevelSums{}, kernel.NewOuter(s.size), kernel.NewOuter(s.levels)
	lost, shares, marks := make([]float64, s.levels*s.levels), make([]float64, s.levels), make([]int, s.levels)
	var met []int
	for set, rows := range members(s.Block) {
		if err := ctx.Err(); err != nil {
			return nil, err
		} else if len(rows) == 0 {
			continue
		}
		for _, row := range rows {
			for i := range s.factors {
				level := s.level(i, int(row))
				if shares[level] += s.shares[row]; marks[level] != set+1 {
					marks[level], met = set+1, append(met, level)
				}
			}
		}
		line := s.setValues[set*s.size:][:s.size]
		weight, few := line[s.size-1], sparse*len(met) < s.levels
		between.Add(1/weight, 0, line)
		if sums.LogDet += math.Log(weight); !few {
			dense.Add(1/weight, 0, shares)
		}
		for _, level := range met {
			kernel.Axpy(-shares[level]/weight, line, s.values[level*s.size:])
			for j := 0; few && j < len(met); j++ {
				lost[level*s.levels+met[j]] += shares[level] * shares[met[j]] / weight
			}
		}
		for _, level := range met {
			shares[level] = 0
		}
		met = met[:0]
	}
	kernel.Axpy(1, dense.Matrix(), lost)
	sums.Between = between.Matrix()
	s.list(sums, lost)
	return sums, nil
}

// list gives some sums the levels that have rows, less the products that they lost to the sets.
func (s *withinSums) list(sums *LevelSums, lost []float64) {
	var listed []int
	for i, factor := range s.factors {
		for code, label := range s.Covariates[factor].Levels {
			level := s.starts[i] + code
			if s.products[level*(s.levels+1)] == 0 {
				continue
			}
			at := sums.grow(factor, label, s.size)
			copy(sums.Values[at*s.size:], s.values[level*s.size:][:s.size])
			sums.Lost[at], listed = lost[level*(s.levels+1)], append(listed, level)
			for before, other := range listed {
				if product := s.products[level*s.levels+other] - lost[level*s.levels+other]; product != 0 {
					sums.First, sums.Second, sums.Products = append(sums.First, before), append(sums.Second, at), append(sums.Products, product)
				}
			}
		}
	}
}
