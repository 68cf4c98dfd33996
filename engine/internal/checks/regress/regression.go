// Package regress fits a response to any few columns of a sample's rows, beside its
// intercepts and covariates, and weighs one such fit against another.
package regress

import (
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/partial"
)

// Rows describes the rows of a regression.
type Rows struct {
	Level      []float64 // the intercept's column, whitened
	LeastNoise float64   // a floor to the variance of the noise
	Serial     bool      // neighbouring rows may be correlated
	Counts     []float64 // of the identical rows that each stands for; nil for 1
}

// Regression is what all fits to some rows share: the intercepts and the covariates.
type Regression struct {
	Rows
	Response *Column
	Freedom  float64 // that the intercepts and the covariates leave

	sets       []int32   // with an intercept each; nil for one intercept
	setSquares []float64 // of the level
	covariates partial.Span[*Column]
	products   map[[2]*Column]float64
}

// Column is a whitened variable, without the zeros at its ends.
type Column struct {
	from       int
	values     []float64
	square     float64
	projection []float64 // on the covariates
}

// Aliased is the share of a column's square below which it adds nothing to the others.
const Aliased = 1e-9

// New takes whitened covariates, and keeps them. The caller sets the response.
func New(rows Rows, sets []int32, covariates [][]float64) *Regression {
	r := &Regression{Rows: rows, sets: sets, products: map[[2]*Column]float64{}}
	if sets == nil {
		covariates = append(covariates, r.Level)
	} else {
		r.setSquares = make([]float64, slices.Max(sets)+1)
	}
	for row, level := range r.Level {
		if level == 0 {
			continue
		}
		if r.Freedom += r.count(row); sets != nil {
			if r.setSquares[sets[row]] == 0 {
				r.Freedom--
			}
			r.setSquares[sets[row]] += level * level
		}
	}
	r.covariates = r.covariates.WithRoom(len(covariates))
	for _, values := range covariates {
		r.Absorb(values)
		c := trim(values)
		r.covariates.Add(c, c.dot, Aliased)
	}
	r.Freedom -= float64(len(r.covariates.Kept))
	return r
}

func (r *Rows) count(row int) float64 {
	if r.Counts == nil {
		return 1
	}
	return r.Counts[row]
}

// Within returns the regression with an intercept for each of some sets in place of its one.
// Its columns are copies, made from Values.
func (r *Regression) Within(sets []int32) *Regression {
	var covariates [][]float64
	for _, c := range r.covariates.Kept {
		covariates = append(covariates, r.Values(c))
	}
	within := New(r.Rows, sets, covariates)
	within.Response = within.Column(r.Values(r.Response))
	return within
}

// Column takes whitened values, and keeps them.
func (r *Regression) Column(values []float64) *Column {
	r.Absorb(values)
	c := trim(values)
	c.projection = r.covariates.Project(c.dot)
	return c
}

// Absorb takes each set's intercept from whitened values. No filter reaches across sets,
// so that intercept's column is the level, within the set.
func (r *Regression) Absorb(values []float64) {
	if r.sets == nil {
		return
	}
	square, intercepts := kernel.Dot(values, values), make([]float64, len(r.setSquares))
	for row, set := range r.sets {
		intercepts[set] += r.Level[row] * values[row]
	}
	for set, own := range r.setSquares {
		if own > 0 {
			intercepts[set] /= own
		}
	}
	for row, set := range r.sets {
		values[row] -= r.Level[row] * intercepts[set]
	}
	if kernel.Dot(values, values) < Aliased*Aliased*square {
		clear(values)
	}
}

func trim(values []float64) *Column {
	from, to := 0, len(values)
	for from < to && values[from] == 0 {
		from++
	}
	for from < to && values[to-1] == 0 {
		to--
	}
	return &Column{from: from, values: values[from:to], square: kernel.Dot(values[from:to], values[from:to])}
}

func (c *Column) dot(other *Column) float64 {
	from, to := max(c.from, other.from), min(c.from+len(c.values), other.from+len(other.values))
	if from >= to {
		return 0
	}
	return kernel.Dot(c.values[from-c.from:to-c.from], other.values[from-other.from:])
}

// Values returns all of a column's rows, in a copy.
func (r *Regression) Values(c *Column) []float64 {
	values := make([]float64, len(r.Level))
	copy(values[c.from:], c.values)
	return values
}

// Product returns that of what the covariates leave of two columns.
func (r *Regression) Product(a, b *Column) float64 {
	product, known := r.products[[2]*Column{a, b}]
	if !known {
		product = a.dot(b) - kernel.Dot(a.projection, b.projection)
		r.products[[2]*Column{a, b}], r.products[[2]*Column{b, a}] = product, product
	}
	return product
}

// combine returns what the covariates leave of a weighted sum of columns.
func (r *Regression) combine(columns []*Column, weights []float64) []float64 {
	sum, projection := make([]float64, len(r.Level)), make([]float64, len(r.covariates.Kept))
	for i, c := range columns {
		kernel.Axpy(weights[i], c.values, sum[c.from:])
		kernel.Axpy(weights[i], c.projection, projection)
	}
	for j, b := range r.covariates.Coefficients(projection) {
		c := r.covariates.Kept[j]
		kernel.Axpy(-b, c.values, sum[c.from:])
	}
	return sum
}
