package rows

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
)

// LevelValues holds as many values for each level of a factor.
type LevelValues struct {
	Levels []string
	Values []float64
}

func (v *LevelValues) size() int { return len(v.Values) / max(len(v.Levels), 1) }

// Combine returns a combination of each level's first values.
func Combine(factors []LevelValues, coefficients []float64) (combined []LevelValues) {
	for _, f := range factors {
		own := LevelValues{f.Levels, make([]float64, len(f.Levels))}
		kernel.MulVec(own.Values, f.Values, f.size(), coefficients)
		combined = append(combined, own)
	}
	return combined
}

// lessRandom returns a function that takes the values of their levels from the lines of the rows
// from … to−1, times the root of any weights.
func (b *Block) lessRandom(factors []LevelValues, weights []float64) func(lines []float64, from, to int) {
	random, own := b.layout.Integrated(), make([][][]float64, len(factors))
	for i, f := range factors {
		own[i] = byCode(f.Levels, f.Values, f.size(), b.Covariates[random[i]].Categories)
	}
	return func(lines []float64, from, to int) {
		for i, values := range own {
			for row, code := range b.Covariates[random[i]].Codes[from:to] {
				if code < 0 || values[code] == nil {
					continue
				}
				root := 1.0
				if weights != nil {
					root = math.Sqrt(weights[from+row])
				}
				kernel.Axpy(-root, values[code], lines[row*len(values[code]):])
			}
		}
	}
}

// share gives a block the levels of its layout's factors of shared errors, if it has others.
// Those come last among the covariates.
func (b *Block) share(ctx context.Context) error {
	covariates := b.layout.Covariates
	first := len(covariates)
	for first > 0 && covariates[first-1].Shared != "" {
		first--
	}
	if b.shares == len(covariates)-first && len(b.Covariates) == len(covariates) {
		return nil
	}
	err := b.Screen(ctx)
	b.Covariates, b.shares = slices.Clip(b.Covariates[:first]), len(covariates)-first
	for _, c := range covariates[first:] {
		b.Covariates = append(b.Covariates, Values{Categories: b.levelsOf(c)})
	}
	return err
}

// levelsOf numbers the times or the histories of the usable rows.
func (b *Block) levelsOf(c layout.Covariate) column.Categories {
	key := func(row int) int64 { return int64(b.order.moment(b.Source(row))) }
	if c.Shared == layout.History {
		key = b.fingerprints(slices.IndexFunc(b.layout.Curves, func(own layout.Curve) bool { return own.Name == c.Name }))
	}
	keys := &frame.Column{Kind: frame.Integer, Int64: make([]int64, b.Rows), Missing: make([]bool, b.Rows)}
	for row := range b.Rows {
		if keys.Missing[row] = !b.Usable(row); b.Usable(row) {
			keys.Int64[row] = key(row)
		}
	}
	levels, _ := column.AsCategories(keys, "") // whole numbers are always levels
	return levels
}

// fingerprints returns a function that gives rows the same number if they have the same values of a curve.
func (b *Block) fingerprints(curve int) func(row int) int64 {
	line := make([]float64, width(b.Curves[curve]))
	return func(row int) int64 {
		Gather(line, 0, b.Curves[curve], row, row+1)
		sum := uint64(0)
		for _, v := range line {
			sum = bits.RotateLeft64((sum^math.Float64bits(v+0))*0x9e3779b97f4a7c15, 29) + 1
		}
		return int64(sum >> 1)
	}
}

// Fingerprints returns those numbers for a sample's rows.
func (e *Sample) Fingerprints(curve int) (keys []int64) {
	for _, s := range e.stretches {
		key := s.fingerprints(curve)
		for _, row := range s.counted {
			keys = append(keys, key(row))
		}
	}
	return keys
}

// LevelSums holds the products of the whitened indicators of some factors' levels: with the
// whitened variables and the intercept's column, and with each other.
type LevelSums struct {
	Factor []int // of each level, among the covariates
	LevelValues
	// Each pair of levels stands once, a level with itself too.
	First, Second []int
	Products      []float64

	// Absorbed sets that are not listed have been taken from those sums. They took Lost from each
	// level's square, and would take Between from the products of the variables and the
	// intercept's column. LogDet sums the logarithms of their own squares.
	Lost, Between []float64
	LogDet        float64
}

// mostPairs bounds the pairs of levels that share a row.
const mostPairs = 8_000_000

var errPairs = fault.Input("the levels of the additive or random intercepts meet in more than %d pairs; leave out a factor, join some of its levels, or absorb a random one", mostPairs)

// Merge adds the sums of other rows.
func (s *LevelSums) Merge(_ *layout.Layout, other *LevelSums) error {
	type level struct {
		factor int
		label  string
	}
	known, at, size := make(map[level]int, len(s.Levels)), make([]int, len(other.Levels)), other.size()
	for i, label := range s.Levels {
		known[level{s.Factor[i], label}] = i
	}
	for i, label := range other.Levels {
		var found bool
		if at[i], found = known[level{other.Factor[i], label}]; !found {
			at[i] = s.grow(other.Factor[i], label, size)
		}
		kernel.Axpy(1, other.Values[i*size:][:size], s.Values[at[i]*size:])
		s.Lost[at[i]] += other.Lost[i]
	}
	if s.LogDet += other.LogDet; len(s.Between) == 0 {
		s.Between = other.Between
	} else {
		kernel.Axpy(1, other.Between, s.Between)
	}
	add := s.pairs()
	for k, product := range other.Products {
		add(at[other.First[k]], at[other.Second[k]], product)
	}
	if len(s.Products) > mostPairs {
		return errPairs
	}
	return nil
}

// grow adds a level, and returns its position.
func (s *LevelSums) grow(factor int, label string, size int) int {
	s.Factor, s.Levels, s.Values = append(s.Factor, factor), append(s.Levels, label), append(s.Values, make([]float64, size)...)
	s.Lost = append(s.Lost, 0)
	return len(s.Levels) - 1
}

// pairs returns a function that adds to the product of two levels.
func (s *LevelSums) pairs() func(a, b int, product float64) {
	known := make(map[int]int, len(s.Products))
	for k := range s.Products {
		known[s.First[k]<<32|s.Second[k]] = k
	}
	return func(a, b int, product float64) {
		a, b = min(a, b), max(a, b)
		if k, found := known[a<<32|b]; found {
			s.Products[k] += product
			return
		}
		known[a<<32|b] = len(s.Products)
		s.First, s.Second, s.Products = append(s.First, a), append(s.Second, b), append(s.Products, product)
	}
}

// levelsPass sums over the levels of the crossed and the random factors, and of any absorbed one.
type levelsPass struct{ Whitening }

var askLevels = Define[levelsPass, LevelSums]("levels")

// indicator is what a whitened row holds of one level's column.
type indicator struct {
	row, level int
	value      float64
}

func (p levelsPass) Answer(ctx context.Context, d Data, b *Block) (*LevelSums, error) {
	t, err := d.target(ctx, b)
	if err != nil {
		return nil, err
	}
	s, size, factors := &LevelSums{}, len(p.Mean)+1, d.Layout.Integrated()
	if within := newWithinSums(b, size); within != nil {
		if err := within.read(ctx, ReadingOf(d.Plan), t, p.Whitening); err != nil {
			return nil, err
		}
		return within.centre(ctx)
	}
	if at := d.Layout.Absorbed(); at >= 0 {
		factors = append(factors, at)
	}
	positions := make([][]int, len(factors)) // of each factor's levels, from 1
	for i, factor := range factors {
		positions[i] = make([]int, len(b.Covariates[factor].Levels))
	}
	var waiting []indicator
	p.trace = func(row, from int, tap float64) {
		if t.Weights != nil {
			tap *= math.Sqrt(t.Weights[from])
		}
		for i, factor := range factors {
			own := &b.Covariates[factor]
			at := &positions[i][own.Codes[from]]
			if *at == 0 {
				*at = 1 + s.grow(factor, own.Levels[own.Codes[from]], size)
			}
			waiting = withIndicator(waiting, indicator{row, *at - 1, tap})
		}
	}
	add := s.pairs()
	return s, ReadingOf(d.Plan).Whiten(ctx, b, t, p.Whitening, func(rows []int, values []float64) error {
		at := 0
		for k, own := range waiting {
			for rows[at] != own.row {
				at++
			}
			kernel.Axpy(own.value, values[at*size:][:size], s.Values[own.level*size:])
			for j := k; j < len(waiting) && waiting[j].row == own.row; j++ {
				add(own.level, waiting[j].level, own.value*waiting[j].value)
			}
		}
		if waiting = waiting[:0]; len(s.Products) > mostPairs {
			return errPairs
		}
		return ctx.Err()
	})
}

// withIndicator adds one to a list in which each row has each level once.
func withIndicator(all []indicator, own indicator) []indicator {
	for k := len(all) - 1; k >= 0 && all[k].row == own.row; k-- {
		if all[k].level == own.level {
			all[k].value += own.value
			return all
		}
	}
	return append(all, own)
}

// Levels sums the rows over their levels, about a mean of the variables.
func (e Errors) Levels(ctx context.Context, mean []float64) (*LevelSums, error) {
	return askLevels(ctx, e.data, levelsPass{e.With(nil, 0).Whitening(mean)})
}
