// Package mixed integrates random intercepts out of the moments. With Z the levels' indicators
// and Λ their covariance over the noise's variance, the variables' products XᵀX become
// XᵀX − XᵀZ(ZᵀZ + Λ⁻¹)⁻¹ZᵀX. Absorbed and crossed levels are those of an infinite variance.
package mixed

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/moments"
)

// Component is the distribution of one factor's intercepts.
type Component struct {
	Ratio float64 // of their variance to the noise's
	// Persistence is the correlation of a panel's shocks one step apart. Other factors have none.
	Persistence float64
}

// System holds ZᵀZ and ZᵀX, with the factor of most levels first.
type System struct {
	whole   *moments.Moments
	sums    *rows.LevelSums
	levels  []level
	factors []factor
	layout  *layout.Layout

	products, room *skyline
	solved         []float64 // L⁻¹ZᵀX, at the latest components
}

type factor struct {
	size  float64 // the mean weight of its levels
	timed bool
}

type level struct {
	at        int // among the sums
	covariate int
	factor    int     // among the random ones, or −1 if its intercept is fixed
	square    float64 // of its whitened indicator
	number    float64 // its label, or NaN if that is no number
	gap       float64 // the steps since the time before it, if it is a time and has one
	precision float64 // of its intercept given all else, at the latest components
}

// ErrCrossed reports levels that would take too long to factor.
var ErrCrossed = fault.Input("the levels of the additive or random intercepts cross in too many ways; leave out a factor, or join some of its levels")

// New takes the moments of the whole, and the levels' sums about their mean.
func New(whole *moments.Moments, sums *rows.LevelSums, l *layout.Layout) (*System, error) {
	const mostCells, mostWork, mostUnasked = 3e7, 2e10, 3e8
	s := &System{whole: whole, sums: sums, levels: inOrder(sums, l), layout: l}
	limit := float64(mostWork)
	for _, at := range l.Random() {
		if s.factors = append(s.factors, factor{timed: l.Covariates[at].Shared == layout.Times}); l.Covariates[at].Shared != "" {
			limit = mostUnasked
		}
	}
	at, first := make([]int, len(s.levels)), make([]int, len(s.levels))
	for i, own := range s.levels {
		if at[own.at], first[i] = i, i; own.gap > 0 {
			first[i]--
		}
	}
	each := func(visit func(row, column int, product float64)) {
		for k, product := range sums.Products {
			a, b := at[sums.First[k]], at[sums.Second[k]]
			visit(max(a, b), min(a, b), product)
		}
	}
	each(func(row, column int, _ float64) { first[row] = min(first[row], column) })
	if cells, work := effort(first); cells > mostCells || work > limit {
		return nil, ErrCrossed
	}
	s.products, s.room = newSkyline(first), newSkyline(first)
	each(func(row, column int, product float64) { s.products.rows[row][column-first[row]] = product })
	counts := make([]float64, len(s.factors))
	for i, own := range s.levels {
		if s.levels[i].square = *s.products.diagonal(i) + sums.Lost[own.at]; own.factor >= 0 {
			counts[own.factor]++
			s.factors[own.factor].size += (s.levels[i].square - s.factors[own.factor].size) / counts[own.factor]
		}
	}
	if l.Crossed() != nil {
		s.markAliases()
	}
	return s, nil
}

// inOrder sorts the levels. Labels that are numbers or dates fall in time order, in which an
// autoregression makes a band.
func inOrder(sums *rows.LevelSums, l *layout.Layout) []level {
	levels, counts, random := make([]level, len(sums.Levels)), map[int]int{}, l.Random()
	for i, covariate := range sums.Factor {
		number, err := strconv.ParseFloat(sums.Levels[i], 64)
		if err != nil {
			number = math.NaN()
		}
		levels[i] = level{at: i, covariate: covariate, factor: slices.Index(random, covariate), number: number}
		counts[covariate]++
	}
	slices.SortFunc(levels, func(a, b level) int {
		if a.covariate != b.covariate {
			return cmp.Or(cmp.Compare(counts[b.covariate], counts[a.covariate]), cmp.Compare(a.covariate, b.covariate))
		}
		return cmp.Or(cmp.Compare(a.number, b.number), cmp.Compare(sums.Levels[a.at], sums.Levels[b.at]))
	})
	for i := 1; i < len(levels); i++ {
		if own := &levels[i]; own.covariate == levels[i-1].covariate && l.Covariates[own.covariate].Shared == layout.Times {
			if own.gap = own.number - levels[i-1].number; l.Clock.ByRow() {
				own.gap = 1
			}
		}
	}
	return levels
}

// factor factors ZᵀZ + Λ⁻¹, and returns log |I + ΛZᵀZ| up to a constant.
func (s *System) factor(components []Component) (logDet float64) {
	for i, own := range s.levels {
		if copy(s.room.rows[i], s.products.rows[i]); own.factor < 0 {
			continue
		}
		variance := components[own.factor].Ratio
		if own.gap > 0 {
			link := math.Pow(components[own.factor].Persistence, own.gap)
			variance *= 1 - link*link
			*s.room.diagonal(i - 1) += link * link / variance
			s.room.rows[i][len(s.room.rows[i])-2] -= link / variance
		}
		*s.room.diagonal(i) += 1 / variance
		logDet += math.Log(variance)
	}
	for i, own := range s.levels {
		s.levels[i].precision = *s.room.diagonal(i) + s.sums.Lost[own.at]
	}
	return logDet + s.sums.LogDet + s.room.factor()
}

// Moments returns those of generalised least squares, and log |I + ΛZᵀZ| up to a constant.
func (s *System) Moments(components []Component) (m *moments.Moments, logDet float64) {
	size := len(s.whole.Mean)
	logDet, s.solved = s.factor(components), s.solved[:0]
	for _, own := range s.levels {
		s.solved = append(s.solved, s.sums.Values[own.at*(size+1):][:size+1]...)
	}
	s.room.forward(s.solved, size+1)
	sum := kernel.NewOuter(size + 1)
	for line := range slices.Chunk(s.solved, size+1) {
		sum.Add(1, 0, line)
	}
	taken := sum.Matrix()
	kernel.Axpy(1, s.sums.Between, taken)
	between, constant := make([]float64, 0, size*size), taken[size*(size+1):]
	for line := range slices.Chunk(taken[:size*(size+1)], size+1) {
		between = append(between, line[:size]...)
	}
	if s.layout.Fixed() != nil { // the fixed intercepts take all of the intercept's column
		return rows.Less(s.whole, between), logDet
	}
	weight := max(s.whole.Weight-constant[size], 1e-12*s.whole.Weight)
	for i := range size {
		kernel.Axpy(constant[i]/weight, constant[:size], between[i*size:])
	}
	m = rows.Less(s.whole, between)
	m.Weight, m.Mean = weight, floats.AddScaledTo(make([]float64, size), s.whole.Mean, -1/weight, constant[:size])
	return m, logDet
}

// Intercepts returns what each crossed or random factor's levels take from each variable about a mean, and from
// the intercept's column, at the latest components. It also returns the variance of each level's
// intercept given all else, at unit noise variance.
func (s *System) Intercepts(mean []float64) (taken []rows.LevelValues, variances [][]float64) {
	size, all := len(mean), slices.Clone(s.solved)
	s.room.backward(all, size+1)
	s.centre(all, size+1)
	factors, shift := s.layout.Integrated(), floats.SubTo(make([]float64, size), s.whole.Mean, mean)
	taken, variances = make([]rows.LevelValues, len(factors)), make([][]float64, len(factors))
	for i, own := range s.levels {
		line, at := all[i*(size+1):][:size+1], slices.Index(factors, own.covariate)
		if at < 0 {
			continue
		}
		if s.crossed(own) { // the intercept's column stays, for any sets to be centred along
			line[size] = 0
		}
		kernel.Axpy(line[size], shift, line)
		taken[at].Levels, taken[at].Values = append(taken[at].Levels, s.sums.Levels[own.at]), append(taken[at].Values, line...)
		variances[at] = append(variances[at], 1/own.precision)
	}
	return taken, variances
}
