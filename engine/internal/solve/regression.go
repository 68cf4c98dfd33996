package solve

import (
	"context"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/partial"
	"lagcut/engine/internal/rows"
	"lagcut/engine/moments"
)

// regression holds the moments with the intercept and the covariates removed.
// Its variables are the features, then the response, then the covariates.
type regression struct {
	Moments    *moments.Moments
	Features   int
	N, Rows    float64 // Rows lacks any that were added to steady the noise
	Intercepts int     // one, or as many as absorbed sets and crossed levels have

	partial.Span[int]             // of the covariate columns that are neither a reference nor aliased
	projections       [][]float64 // on it, of each feature and of the response

	known     []float64 // the keys' coefficients that are given, and taken from the response; nil for none
	products  []float64 // what is left of the features' and the response's products, over n
	explained bool      // nothing is left of the response but rounding error
}

// aliased is the share of a column's variance below which it counts as a
// combination of the columns before it.
const aliased = 1e-11

// IsReference reports whether a key is the first level of a categorical covariate.
func IsReference(l *layout.Layout, keys []rows.Key, i int) bool {
	return l.Covariates[keys[i].Covariate].Categorical && (i == 0 || keys[i-1].Covariate != keys[i].Covariate)
}

// varies reports whether a variable's spread stands above the rounding of its mean.
func varies(m *moments.Moments, i int) bool {
	return m.Cross[i*len(m.Mean)+i] > 1e-28*m.Weight*m.Mean[i]*m.Mean[i]
}

func newRegression(ctx context.Context, m *moments.Moments, l *layout.Layout, keys []rows.Key, n float64) (*regression, error) {
	size := len(m.Mean)
	r := &regression{Moments: m, Features: size - len(keys) - 1, N: n, Rows: n, Span: partial.Span[int]{}.WithRoom(len(keys))}
	for i := range keys {
		if at := r.Features + 1 + i; !IsReference(l, keys, i) && varies(m, at) {
			r.Add(i, r.byCovariate(m.Cross[at*size:]), aliased)
		}
	}
	lead := r.Features + 1
	r.projections, r.products = make([][]float64, lead), make([]float64, lead*lead)
	for i := range lead {
		row := r.products[i*lead : (i+1)*lead]
		kernel.Axpy(1/n, m.Cross[i*size:i*size+lead], row)
		if len(r.Kept) == 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.projections[i] = r.Project(r.byCovariate(m.Cross[i*size:]))
		for j, earlier := range r.projections[:i+1] {
			row[j] -= kernel.Dot(r.projections[i], earlier) / n
			r.products[j*lead+i] = row[j]
		}
	}
	if floor := 1e-13 * m.Cross[r.Features*(size+1)] / n; r.Square() < floor {
		r.explained, r.products[len(r.products)-1] = true, floor
	}
	return r, nil
}

// byCovariate looks a covariate column up in a vector over all variables.
func (r *regression) byCovariate(all []float64) func(column int) float64 {
	return func(column int) float64 { return all[r.Features+1+column] }
}

// unit returns the indicator of one covariate column.
func unit(column int) func(int) float64 {
	return func(other int) float64 {
		if other == column {
			return 1
		}
		return 0
	}
}

// withFeatures returns the products of the features' projections with another.
func (r *regression) withFeatures(projection []float64) []float64 {
	products := make([]float64, r.Features)
	for j := range products {
		products[j] = kernel.Dot(projection, r.projections[j])
	}
	return products
}

func (r *regression) Freedom() float64 { return r.N - float64(r.Intercepts+len(r.Kept)) }

// Row returns a feature's partial products with the features, or the response's.
func (r *regression) Row(i int) []float64 { return r.products[i*(r.Features+1):][:r.Features] }

func (r *regression) Cross() []float64 { return r.Row(r.Features) }

func (r *regression) Square() float64 { return r.products[len(r.products)-1] }

// Image returns the features' partial covariance times their effects.
func (r *regression) Image(effects []float64) []float64 {
	image := make([]float64, r.Features)
	kernel.MulVec(image, r.products, r.Features+1, effects)
	return image
}

// Residual returns the mean squared residual under the features' effects.
func (r *regression) Residual(effects []float64) float64 {
	return max(r.Square()-2*kernel.Dot(effects, r.Cross())+kernel.Dot(effects, r.Image(effects)), 1e-16*r.Square())
}

// complete returns the least-squares coefficient of every covariate column and
// the intercept, given the features' effects.
func (r *regression) complete(effects []float64) (coefficients []float64, intercept float64) {
	mean := r.Moments.Mean
	coefficients = r.regress(slices.Clone(r.projections[r.Features]), effects)
	kernel.Axpy(1, r.known, coefficients)
	return coefficients, mean[r.Features] - kernel.Dot(effects, mean) - kernel.Dot(coefficients, mean[r.Features+1:])
}

// cancel returns the covariate columns' coefficients that best cancel the features' effects.
func (r *regression) cancel(effects []float64) []float64 {
	return r.regress(make([]float64, len(r.Kept)), effects)
}

// regress returns the coefficients of a variable less the effects, and overwrites its projection.
func (r *regression) regress(projection, effects []float64) []float64 {
	for j, effect := range effects {
		kernel.Axpy(-effect, r.projections[j], projection)
	}
	coefficients := make([]float64, len(r.Moments.Mean)-r.Features-1)
	for i, b := range r.Coefficients(projection) {
		coefficients[r.Kept[i]] = b
	}
	return coefficients
}

// Respond reduces a new vector of errors, given its sums of products with every
// centred variable and with the intercept's column, and its sum of squares.
func (r *regression) Respond(products []float64, square float64) (cross []float64, residual float64) {
	z, constant := r.Project(r.byCovariate(products)), products[len(products)-1]
	cross = r.withFeatures(z)
	for j, explained := range cross {
		cross[j] = (products[j] - explained) / r.N
	}
	return cross, (square - constant*constant/r.Moments.Weight - kernel.Dot(z, z)) / r.N
}
