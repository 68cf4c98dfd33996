package checks

import (
	"slices"

	"lagcut/engine/internal/kernel"
)

// setting describes the rows of a regression.
type setting struct {
	level  []float64 // the intercept's column, whitened
	floor  float64   // the least variance of the noise
	serial bool      // neighbouring rows may be correlated
	counts []float64 // of the identical rows that each stands for; nil for 1
}

// regression fits a response to any few columns, beside its intercepts and covariates.
type regression struct {
	setting
	response *regressor
	rows     int
	freedom  float64 // that the intercepts and the covariates leave

	sets       []int32   // with an intercept each; nil for one intercept
	setSquares []float64 // of the level
	covariates []*regressor
	factor     *kernel.Factor // of their products, ZᵀZ = RᵀR
	columns    int
	products   map[[2]int]float64
}

// regressor is a whitened variable, without the zeros at its ends.
type regressor struct {
	id, from int
	values   []float64
	square   float64
	link     []float64 // R⁻ᵀZᵀv
}

// aliased is the share of a column's square below which it adds nothing to the others.
const aliased = 1e-9

func newRegression(s setting, sets []int32, covariates [][]float64) *regression {
	r := &regression{setting: s, rows: len(s.level), sets: sets, factor: kernel.NewFactor(len(covariates) + 1), products: map[[2]int]float64{}}
	if sets == nil {
		covariates = append(covariates, s.level)
	} else {
		r.setSquares = make([]float64, slices.Max(sets)+1)
	}
	for row, level := range s.level {
		if level == 0 {
			continue
		}
		if r.freedom++; s.counts != nil {
			r.freedom += s.counts[row] - 1
		}
		if sets != nil {
			if r.setSquares[sets[row]] == 0 {
				r.freedom--
			}
			r.setSquares[sets[row]] += level * level
		}
	}
	for _, values := range covariates {
		r.absorb(values)
		if c := trim(values); r.factor.Append(r.withCovariates(c), c.square, aliased) {
			r.covariates, r.freedom = append(r.covariates, c), r.freedom-1
		}
	}
	return r
}

// absorb takes each set's intercept from whitened values. No filter reaches across sets,
// so that intercept's column is the level, within the set.
func (r *regression) absorb(values []float64) {
	if r.sets == nil {
		return
	}
	square, intercepts := kernel.Dot(values, values), make([]float64, len(r.setSquares))
	for row, set := range r.sets {
		intercepts[set] += r.level[row] * values[row]
	}
	for set, own := range r.setSquares {
		if own > 0 {
			intercepts[set] /= own
		}
	}
	for row, set := range r.sets {
		values[row] -= r.level[row] * intercepts[set]
	}
	if kernel.Dot(values, values) < aliased*aliased*square {
		clear(values)
	}
}

func trim(values []float64) *regressor {
	from, to := 0, len(values)
	for from < to && values[from] == 0 {
		from++
	}
	for from < to && values[to-1] == 0 {
		to--
	}
	return &regressor{from: from, values: values[from:to], square: kernel.Dot(values[from:to], values[from:to])}
}

func (c *regressor) dot(other *regressor) float64 {
	from, to := max(c.from, other.from), min(c.from+len(c.values), other.from+len(other.values))
	if from >= to {
		return 0
	}
	return kernel.Dot(c.values[from-c.from:to-c.from], other.values[from-other.from:])
}

// expand returns all of a column's rows, in a copy.
func (c *regressor) expand(rows int) []float64 {
	values := make([]float64, rows)
	copy(values[c.from:], c.values)
	return values
}

func (r *regression) withCovariates(c *regressor) []float64 {
	products := make([]float64, len(r.covariates))
	for j, covariate := range r.covariates {
		products[j] = c.dot(covariate)
	}
	return products
}

// regressor takes whitened values, and keeps them.
func (r *regression) regressor(values []float64) *regressor {
	r.absorb(values)
	c := trim(values)
	c.id, c.link = r.columns, r.withCovariates(c)
	r.columns++
	r.factor.Forward(c.link)
	return c
}

// product returns that of what the covariates leave of two columns.
func (r *regression) product(a, b *regressor) float64 {
	key := [2]int{min(a.id, b.id), max(a.id, b.id)}
	product, known := r.products[key]
	if !known {
		product = a.dot(b) - kernel.Dot(a.link, b.link)
		r.products[key] = product
	}
	return product
}
