package rows

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows/leap"
	"lagcut/engine/moments"
)

// setMeans holds what the intercepts of a block's absorbed sets take from the variables. All
// the counted rows of a set are in one block.
type setMeans struct {
	size    int
	means   []float64 // of the variables about a whitening's mean, a row a set
	weights []float64 // 0 for a set without rows
}

func (s *setMeans) of(set int32) []float64 { return s.means[int(set)*s.size:][:s.size] }

// sets returns the absorbed set of each row, with no codes if there are none.
func (b *Block) sets() column.Categories {
	if at := b.layout.Absorbed(); at >= 0 {
		return b.Covariates[at].Categories
	}
	return column.Categories{}
}

// withinSets keeps the leaps that stay in one absorbed set. That keeps the sets' intercepts
// orthogonal, so that centring removes them exactly. A row of another set ends the run of errors,
// whether it is left out or not.
func withinSets(b *Block, leaps []leap.Leap) []leap.Leap {
	sets := b.sets().Codes
	return slices.DeleteFunc(leaps, func(l leap.Leap) bool {
		return sets != nil && slices.ContainsFunc(sets[l.Previous:l.Row], func(set int32) bool { return set >= 0 && set != sets[l.Row] })
	})
}

// setMeans returns those under a whitening, or nil if no sets are absorbed.
func (p Reading) setMeans(ctx context.Context, b *Block, t Target, w Whitening) (*setMeans, error) {
	if b.layout.Absorbed() < 0 {
		return nil, nil
	}
	count := len(b.sets().Levels)
	s := &setMeans{len(w.Mean), make([]float64, count*len(w.Mean)), make([]float64, count)}
	err := p.sumSets(ctx, b, t, w, s)
	for set, weight := range s.weights {
		if weight > 0 {
			floats.Scale(1/weight, s.of(int32(set)))
		}
	}
	return s, err
}

// between returns the moments of the sets' means, each with the weight of its rows.
func (p Reading) between(ctx context.Context, b *Block, t Target, w Whitening) (none moments.Moments, err error) {
	if b.layout.Absorbed() < 0 {
		return none, nil
	}
	if w.Mean, err = p.firstLine(ctx, b, t, w.Keys); w.Mean == nil || err != nil {
		return none, err
	}
	s, err := p.setMeans(ctx, b, t, w)
	if err != nil {
		return none, err
	}
	empty := make([]bool, len(s.weights))
	for set, weight := range s.weights {
		empty[set] = weight == 0
	}
	strip := moments.Strip{Float64: s.means, Width: s.size, Stride: s.size}
	m, err := moments.Of(ctx, moments.Rows{Count: len(empty), Strips: []moments.Strip{strip}, Weights: s.weights, Skip: empty}, p.Threads)
	if err != nil {
		return none, err
	}
	floats.Add(m.Mean, w.Mean)
	return *m, nil
}

// Less subtracts cross-products. A variable with only rounding error left is constant.
func Less(whole *moments.Moments, between []float64) *moments.Moments {
	within, size := *whole, len(whole.Mean)
	within.Cross = floats.SubTo(make([]float64, size*size), whole.Cross, between)
	for i := range size {
		if at := i * (size + 1); within.Cross[at] < 1e-11*whole.Cross[at] {
			for j := range size {
				within.Cross[i*size+j], within.Cross[j*size+i] = 0, 0
			}
		}
	}
	return &within
}

// Sets holds the intercept of each absorbed or random level, less the common one.
type Sets struct {
	Levels     []string
	Intercepts []float64
	Variances  []float64 // of the intercepts, at unit noise variance

	Ratio       float64 // of random intercepts: their own variance, over the noise's
	Persistence float64 // of those of a panel's times: their correlation one step apart
}

// Merge adds the intercepts of other sets.
func (s *Sets) Merge(_ *layout.Layout, other *Sets) error {
	s.Levels, s.Intercepts, s.Variances = append(s.Levels, other.Levels...), append(s.Intercepts, other.Intercepts...), append(s.Variances, other.Variances...)
	return nil
}

// interceptsPass finds the absorbed intercepts that suit a residual.
type interceptsPass struct{ Residual }

var askIntercepts = Define[interceptsPass, Sets]("intercepts")

func (p interceptsPass) Answer(ctx context.Context, d Data, b *Block) (*Sets, error) {
	_, own, err := p.values(ctx, d, b)
	sets := &Sets{}
	for set := 0; err == nil && set < len(own.weights); set++ {
		if own.weights[set] > 0 {
			sets.Levels, sets.Intercepts = append(sets.Levels, b.sets().Levels[set]), append(sets.Intercepts, -own.means[set])
			sets.Variances = append(sets.Variances, 1/own.weights[set])
		}
	}
	return sets, err
}

// byCode returns the values of some levels, as many for each, in the order of some rows' levels.
// A new level has none.
func byCode(levels []string, values []float64, size int, rows column.Categories) [][]float64 {
	at := make(map[string]int, len(rows.Levels))
	for code, level := range rows.Levels {
		at[level] = code
	}
	own := make([][]float64, len(rows.Levels))
	for i, level := range levels {
		if code, found := at[level]; found {
			own[code] = values[i*size:][:size]
		}
	}
	return own
}

// Variance returns that of each row's absorbed and random intercepts, and that of the random
// ones which the row's level does not tell. A new absorbed level has the variance between levels.
func (p *Predictor) Variance(b *Block, noise float64) (intercepts, unknown []float64) {
	intercepts, unknown = make([]float64, b.Rows), make([]float64, b.Rows)
	p.eachFactor(b, func(c *layout.Covariate, s *Sets, rows column.Categories) {
		own, between := byCode(s.Levels, s.Variances, 1, rows), stat.PopVariance(s.Intercepts, nil)
		for row, code := range rows.Codes {
			switch {
			case code >= 0 && own[code] != nil:
				intercepts[row] += noise * own[code][0]
			case c.Random:
				unknown[row] += noise * s.Ratio
			default:
				intercepts[row] += between
			}
		}
	})
	return intercepts, unknown
}

// SetsOf returns the intercepts of the factor at a position among the covariates.
func (p *Predictor) SetsOf(l *layout.Layout, factor int) *Sets {
	switch c := l.Covariates[factor]; {
	case c.Random:
		return &p.Random[slices.Index(l.Random(), factor)]
	case c.Crossed:
		return &p.Crossed[slices.Index(l.Crossed(), factor)]
	}
	return p.Sets
}

// eachFactor visits the fixed and the random factors, with a block's levels of each.
func (p *Predictor) eachFactor(b *Block, visit func(*layout.Covariate, *Sets, column.Categories)) {
	random := b.layout.Random()
	for _, i := range append(b.layout.Fixed(), random[:min(len(random), len(p.Random))]...) {
		visit(&b.layout.Covariates[i], p.SetsOf(b.layout, i), b.Covariates[i].Categories)
	}
}

// addIntercepts gives rows those of their levels, and returns how many are of a level that lacks
// a fixed one. If the layout says so, those become NaN instead.
func (p *Predictor) addIntercepts(b *Block, values []float64) (count int) {
	var unknown []bool
	p.eachFactor(b, func(c *layout.Covariate, s *Sets, rows column.Categories) {
		own := byCode(s.Levels, s.Intercepts, 1, rows)
		if unknown == nil {
			unknown = make([]bool, len(values))
		}
		for row, code := range rows.Codes {
			switch {
			case code < 0 || math.IsNaN(values[row]):
			case own[code] != nil:
				values[row] += own[code][0]
			case c.Random:
			case b.layout.NewLevelsMissing && len(c.Absorbs) > 0:
				values[row] = math.NaN()
			case !unknown[row]:
				unknown[row], count = true, count+1
			}
		}
	})
	return count
}
