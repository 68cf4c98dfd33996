package check

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
)

// regression fits a response to any few columns, beside an intercept and covariates.
type regression struct {
	response *column
	rows     int
	freedom  float64   // that the intercept and the covariates leave
	floor    float64   // the least variance of the noise
	serial   bool      // the rows are in time order
	counts   []float64 // of the identical rows that each stands for; nil for 1

	covariates []*column
	factor     *kernel.Factor // of their products, ZᵀZ = RᵀR
	columns    int
	products   map[[2]int]float64
}

// column is a whitened variable, without the zeros at its ends.
type column struct {
	id, from int
	values   []float64
	square   float64
	link     []float64 // R⁻ᵀZᵀv
}

// aliased is the share of a column's square below which it adds nothing to the others.
const aliased = 1e-9

func newRegression(level []float64, covariates [][]float64) *regression {
	r := &regression{rows: len(level), factor: kernel.NewFactor(len(covariates) + 1), products: map[[2]int]float64{}}
	for _, values := range append(covariates, level) {
		c := trim(values)
		if r.factor.Append(r.withCovariates(c), c.square, aliased) {
			r.covariates = append(r.covariates, c)
		}
	}
	r.freedom = float64(len(level) - len(r.covariates))
	return r
}

// repeat lets each row stand for some number of identical rows.
func (r *regression) repeat(counts []float64) {
	r.counts = counts
	for _, count := range counts {
		r.freedom += count - 1
	}
}

func trim(values []float64) *column {
	from, to := 0, len(values)
	for from < to && values[from] == 0 {
		from++
	}
	for from < to && values[to-1] == 0 {
		to--
	}
	return &column{from: from, values: values[from:to], square: kernel.Dot(values[from:to], values[from:to])}
}

func (c *column) dot(other *column) float64 {
	from, to := max(c.from, other.from), min(c.from+len(c.values), other.from+len(other.values))
	if from >= to {
		return 0
	}
	return kernel.Dot(c.values[from-c.from:to-c.from], other.values[from-other.from:])
}

// expand returns all of a column's rows, in a copy.
func (c *column) expand(rows int) []float64 {
	values := make([]float64, rows)
	copy(values[c.from:], c.values)
	return values
}

func (r *regression) withCovariates(c *column) []float64 {
	products := make([]float64, len(r.covariates))
	for j, covariate := range r.covariates {
		products[j] = c.dot(covariate)
	}
	return products
}

// column takes whitened values.
func (r *regression) column(values []float64) *column {
	c := trim(values)
	c.id, c.link = r.columns, r.withCovariates(c)
	r.columns++
	r.factor.Forward(c.link)
	return c
}

// product returns that of what the covariates leave of two columns.
func (r *regression) product(a, b *column) float64 {
	key := [2]int{min(a.id, b.id), max(a.id, b.id)}
	product, known := r.products[key]
	if !known {
		product = a.dot(b) - kernel.Dot(a.link, b.link)
		r.products[key] = product
	}
	return product
}

// fit is a least-squares fit to columns in some order.
type fit struct {
	of      *regression
	columns []*column // those that add something to the ones before
	factor  *kernel.Factor
	scores  []float64 // the response's part along each column, given the ones before
	square  float64   // of the residuals
	freedom float64
}

func (r *regression) fit(columns []*column) *fit {
	return (&fit{of: r, square: r.product(r.response, r.response), freedom: r.freedom}).with(columns)
}

// with returns the fit to further columns.
func (f *fit) with(columns []*column) *fit {
	g, r := *f, f.of
	g.columns, g.scores, g.factor = slices.Clip(f.columns), slices.Clip(f.scores), kernel.NewFactor(len(f.columns)+len(columns)+1)
	if len(f.columns) > 0 {
		g.factor.CopyFrom(f.factor, len(f.columns))
	}
	border := make([]float64, g.factor.Capacity())
	for _, c := range columns {
		own, n := r.product(c, c), len(g.columns)
		for j, earlier := range g.columns {
			border[j] = r.product(c, earlier)
		}
		if !(own > aliased*c.square) || !g.factor.Append(border[:n], own, aliased*c.square/own) {
			continue
		}
		score := r.product(c, r.response)
		for j, earlier := range g.scores {
			score -= g.factor.At(j, n) * earlier
		}
		score *= g.factor.Reciprocal(n)
		g.columns, g.scores, g.square, g.freedom = append(g.columns, c), append(g.scores, score), g.square-score*score, g.freedom-1
	}
	return &g
}

// noise returns the variance of the noise, which an exact fit keeps above rounding error.
func (f *fit) noise() float64 {
	return max(max(f.square, 1e-10*f.of.response.square)/max(f.freedom, 1), f.of.floor)
}

// spread lays the coefficients of the fit's columns out over some others, with 0 for
// those that it lacks.
func (f *fit) spread(coefficients []float64, over []*column) []float64 {
	all := make([]float64, len(over))
	for i, c := range over {
		if at := slices.Index(f.columns, c); at >= 0 {
			all[i] = coefficients[at]
		}
	}
	return all
}

func (f *fit) coefficients() []float64 {
	b := slices.Clone(f.scores)
	f.factor.Backward(b)
	return b
}

// variance returns that of a weighted sum of some columns' coefficients.
func (f *fit) variance(columns []*column, weights []float64) float64 {
	u := make([]float64, len(f.columns))
	for i, c := range columns {
		if at := slices.Index(f.columns, c); at >= 0 {
			u[at] = weights[i]
		}
	}
	f.factor.Forward(u)
	return f.noise() * kernel.Dot(u, u)
}

// combine returns what the covariates leave of a weighted sum of columns.
func (r *regression) combine(columns []*column, weights []float64) []float64 {
	sum, link := make([]float64, r.rows), make([]float64, len(r.covariates))
	for i, c := range columns {
		kernel.Axpy(weights[i], c.values, sum[c.from:])
		kernel.Axpy(weights[i], c.link, link)
	}
	r.factor.Backward(link)
	for j, c := range r.covariates {
		kernel.Axpy(-link[j], c.values, sum[c.from:])
	}
	return sum
}

func (f *fit) residuals() []float64 {
	b := f.coefficients()
	kernel.Scale(b, -1, b)
	return f.of.combine(append(slices.Clip(f.columns), f.of.response), append(b, 1))
}

// deviate turns the F statistic of a fall in the residuals' square into a standard
// normal deviate, by Paulson's approximation.
func deviate(gain, added, noise, freedom float64) float64 {
	if added < 1 || freedom < leastFreedom/2 || !(gain > 0) {
		return math.Inf(-1)
	}
	a, b, root := 2/(9*added), 2/(9*freedom), math.Cbrt(gain/added/noise)
	return ((1-b)*root - (1 - a)) / math.Sqrt(a+b*root*root)
}

// over returns the evidence for a fit against a smaller one, as a normal deviate.
func (f *fit) over(smaller *fit) float64 { return f.discounted(smaller, 1) }

func (f *fit) discounted(smaller *fit, inflation float64) float64 {
	return deviate((smaller.square-f.square)/inflation, smaller.freedom-f.freedom, f.noise(), f.freedom)
}

// beats reports whether that evidence passes a limit, even if the noise has unequal
// variances or a correlation that the fit ignores.
func (f *fit) beats(smaller *fit, limit float64) bool {
	if !(f.over(smaller) > limit) {
		return false
	}
	before, after := smaller.residuals(), f.residuals()
	added := slices.Clone(before)
	kernel.Axpy(-1, after, added)
	inflation := max(f.of.unevenness(added, before), 1)
	if f.of.serial {
		inflation *= max(persistence(added, after), 1)
	}
	return f.discounted(smaller, inflation) > limit
}

// unevenness returns the factor by which unequal variances raise that of a column's
// product with the residuals.
func (r *regression) unevenness(values, residuals []float64) float64 {
	sum, rows := 0.0, 0.0
	for row, v := range values {
		count := 1.0
		if r.counts != nil {
			count = r.counts[row]
		}
		sum, rows = sum+v*v*residuals[row]*residuals[row]/count, rows+count
	}
	return rows * sum / (kernel.Dot(values, values) * kernel.Dot(residuals, residuals))
}

// persistence returns the factor by which their autocorrelations raise it, by Bartlett's
// formula, as far as those of the residuals are positive.
func persistence(values, residuals []float64) float64 {
	const farthest = 50
	n, factor := len(values), 1.0
	scale := kernel.Dot(values, values) * kernel.Dot(residuals, residuals)
	for h := 1; h <= min(farthest, n/4); h++ {
		own := kernel.Dot(residuals[h:], residuals)
		if own <= 0 {
			break
		}
		factor += 2 * own * kernel.Dot(values[h:], values) / scale
	}
	return factor
}
