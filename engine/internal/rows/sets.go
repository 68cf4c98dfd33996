package rows

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/leap"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// held is the rows behind some sums.
type held struct {
	pass   Pass
	block  *Block
	target Target
	sets   *setMeans // under the latest errors
}

// setMeans holds what the intercepts of the absorbed sets take from the variables.
type setMeans struct {
	means   []float64 // of the variables about their mean, a row a set
	weights []float64 // 0 for a set without rows
	count   int       // of those with rows
	within  *moments.Moments
}

func (s *setMeans) of(set int32) []float64 {
	size := len(s.within.Mean)
	return s.means[int(set)*size:][:size]
}

// sets returns the absorbed set of each row, with no codes if there are none.
func (b *Block) sets() column.Categories {
	if at := b.layout.Absorbed(); at >= 0 {
		return b.Covariates[at].Categories
	}
	return column.Categories{}
}

// withinSets drops the leaps between sets. Errors that stay in their set keep the sets'
// intercepts orthogonal, so that centring removes them exactly.
func withinSets(b *Block, leaps []leap.Leap) []leap.Leap {
	sets := b.sets().Codes
	return slices.DeleteFunc(leaps, func(l leap.Leap) bool { return sets != nil && sets[l.Row] != sets[l.Previous] })
}

// centre returns the moments within the sets, given those of the whole under a whitening.
func (h *held) centre(ctx context.Context, whole *moments.Moments, w Whitening) (*moments.Moments, error) {
	sets, size := h.block.sets(), len(whole.Mean)
	count := len(sets.Levels)
	s := &setMeans{means: make([]float64, count*size), weights: make([]float64, count), within: whole}
	if err := h.sumSets(ctx, s, w); err != nil {
		return nil, err
	}
	empty := make([]bool, count)
	for set, weight := range s.weights {
		if empty[set] = weight == 0; !empty[set] {
			s.count++
			floats.Scale(1/weight, s.of(int32(set)))
		}
	}
	strip := moments.Strip{Float64: s.means, Width: size, Stride: size}
	between, err := moments.Of(ctx, moments.Rows{Count: count, Strips: []moments.Strip{strip}, Weights: s.weights, Skip: empty}, h.pass.Threads)
	if err != nil {
		return nil, err
	}
	s.within, h.sets = less(whole, between), s
	return s.within, nil
}

// less subtracts cross-products. A variable with only rounding error left is constant.
func less(whole, between *moments.Moments) *moments.Moments {
	within, size := *whole, len(whole.Mean)
	within.Cross = floats.SubTo(make([]float64, size*size), whole.Cross, between.Cross)
	for i := range size {
		if at := i * (size + 1); within.Cross[at] < 1e-11*whole.Cross[at] {
			for j := range size {
				within.Cross[i*size+j], within.Cross[j*size+i] = 0, 0
			}
		}
	}
	return &within
}

// Sets holds the intercept of each absorbed level, less the common one.
type Sets struct {
	Levels     []string
	Intercepts []float64
	Variances  []float64 // of the intercepts, at unit noise variance
}

func (h *held) intercepts(coefficients []float64) *Sets {
	sets := &Sets{}
	for set, level := range h.block.sets().Levels {
		if h.sets.weights[set] > 0 {
			sets.Levels, sets.Intercepts = append(sets.Levels, level), append(sets.Intercepts, -kernel.Dot(coefficients, h.sets.of(int32(set))))
			sets.Variances = append(sets.Variances, 1/h.sets.weights[set])
		}
	}
	return sets
}

// byCode returns the values of the sets in the order of some rows' levels, NaN for a new one.
func (s *Sets) byCode(values []float64, rows column.Categories) []float64 {
	at := make(map[string]int, len(rows.Levels))
	for code, level := range rows.Levels {
		at[level] = code
	}
	own := slices.Repeat([]float64{math.NaN()}, len(rows.Levels))
	for i, level := range s.Levels {
		if code, found := at[level]; found {
			own[code] = values[i]
		}
	}
	return own
}

// Spread returns the variance of each row's intercept. A new level's is that between levels.
func (s *Sets) Spread(b *Block, noise float64) func(row int) float64 {
	if s == nil {
		return func(int) float64 { return 0 }
	}
	own, codes, between := s.byCode(s.Variances, b.sets()), b.sets().Codes, stat.PopVariance(s.Intercepts, nil)
	return func(row int) float64 {
		if v := own[codes[row]]; !math.IsNaN(v) {
			return noise * v
		}
		return between
	}
}

// add gives rows their intercepts, and returns how many are of levels that have none.
// With blank, those become NaN.
func (s *Sets) add(values []float64, rows column.Categories, blank bool) (unknown int) {
	own := s.byCode(s.Intercepts, rows)
	for row, code := range rows.Codes {
		if code >= 0 && (blank || !math.IsNaN(own[code])) {
			values[row] += own[code]
		} else if code >= 0 && !math.IsNaN(values[row]) {
			unknown++
		}
	}
	return unknown
}

// residuals returns the lagged products of the residuals about their sets' intercepts.
// Intercepts fitted to short sets would leave too little correlation. So, as in an EM step
// of REML, each product gets back its intercept's variance: it is the mean of two, with
// the intercept a standard error too high and too low.
func (h *held) residuals(ctx context.Context, keys []Key, coefficients []float64, intercept float64) ([]series.Products, []leap.Pairs, error) {
	b, m, codes := h.block, h.sets.within, h.block.sets().Codes
	plain, err := h.pass.combine(ctx, b, h.target, keys, coefficients)
	if err != nil {
		return nil, nil, err
	}
	image := make([]float64, len(coefficients))
	kernel.MulVec(image, m.Cross, len(image), coefficients)
	variance := max(kernel.Dot(coefficients, image), 0) / float64(max(m.Count-h.sets.count, 1))
	var products [2][]series.Products
	var pairs [2][]leap.Pairs
	shifts, values := make([]float64, len(h.sets.weights)), make([]float64, b.Rows)
	for side, sign := range [...]float64{-1, 1} {
		for set, weight := range h.sets.weights {
			shifts[set] = intercept + kernel.Dot(coefficients, h.sets.of(int32(set))) + sign*math.Sqrt(variance/weight)
		}
		for row, set := range codes {
			if b.Usable(row) {
				values[row] = plain[row] - shifts[set]
			}
		}
		own, err := sumAlone(ctx, h.pass, b, Target{values, h.target.Weights})
		if err != nil {
			return nil, nil, err
		}
		products[side], pairs[side] = own.residuals([]float64{1}, 0)
	}
	for depth, p := range products[0] {
		floats.Add(p.Sums, products[1][depth].Sums)
		floats.Scale(0.5, p.Sums)
	}
	for class := range pairs[0] {
		pairs[0][class].Midpoints = (pairs[0][class].Midpoints + pairs[1][class].Midpoints) / 2
	}
	return products[0], pairs[0], nil
}

// Stacked reports that there are several absorbed sets, each in one run of rows.
func Stacked(r *Reader) bool {
	sets := r.blocks[0].sets()
	runs := slices.Compact(slices.DeleteFunc(slices.Clone(sets.Codes), func(code int32) bool { return code < 0 }))
	return len(runs) > 1 && len(runs) <= len(sets.Levels)
}
