package solve

import (
	"context"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/moments"
)

// regression holds the moments with the intercept and the covariates removed.
// Its variables are the features, then the response, then the covariates.
type regression struct {
	Moments    *moments.Moments
	Features   int
	N          float64
	Intercepts int // one, or one for each absorbed set

	Kept   []int          // the covariate columns that are neither a reference nor aliased
	factor *kernel.Factor // of their cross-products, ZᵀZ = RᵀR
	links  []float64      // R⁻ᵀZᵀv for each feature v and the response, a row each

	partial   []float64 // what is left of the features' and the response's products, over n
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
	r := &regression{Moments: m, Features: size - len(keys) - 1, N: n, factor: kernel.NewFactor(len(keys) + 1)}
	column := make([]float64, len(keys))
	for i := range keys {
		at := r.Features + 1 + i
		if !IsReference(l, keys, i) && varies(m, at) && r.factor.Append(r.covariatesOf(column, m.Cross[at*size:]), m.Cross[at*size+at], aliased) {
			r.Kept = append(r.Kept, i)
		}
	}
	lead, q := r.Features+1, len(r.Kept)
	r.links, r.partial = make([]float64, lead*q), make([]float64, lead*lead)
	for i := range lead {
		row := r.partial[i*lead : (i+1)*lead]
		kernel.Axpy(1/n, m.Cross[i*size:i*size+lead], row)
		if q == 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		link := r.covariatesOf(r.links[i*q:], m.Cross[i*size:])
		r.factor.Forward(link)
		for j := range i + 1 {
			row[j] -= kernel.Dot(link, r.links[j*q:]) / n
			r.partial[j*lead+i] = row[j]
		}
	}
	if floor := 1e-13 * m.Cross[r.Features*(size+1)] / n; r.Square() < floor {
		r.explained, r.partial[len(r.partial)-1] = true, floor
	}
	return r, nil
}

// covariatesOf copies the kept covariates' entries of a vector over all variables.
func (r *regression) covariatesOf(dst, all []float64) []float64 {
	dst = dst[:len(r.Kept)]
	for i, k := range r.Kept {
		dst[i] = all[r.Features+1+k]
	}
	return dst
}

func (r *regression) Freedom() float64 { return r.N - float64(r.Intercepts+len(r.Kept)) }

// Row returns a feature's partial products with the features, or the response's.
func (r *regression) Row(i int) []float64 { return r.partial[i*(r.Features+1):][:r.Features] }

func (r *regression) Cross() []float64 { return r.Row(r.Features) }

func (r *regression) Square() float64 { return r.partial[len(r.partial)-1] }

// Image returns the features' partial covariance times their effects.
func (r *regression) Image(effects []float64) []float64 {
	image := make([]float64, r.Features)
	kernel.MulVec(image, r.partial, r.Features+1, effects)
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
	coefficients = r.regress(slices.Clone(r.links[r.Features*len(r.Kept):]), effects)
	return coefficients, mean[r.Features] - kernel.Dot(effects, mean) - kernel.Dot(coefficients, mean[r.Features+1:])
}

// cancel returns the covariate columns' coefficients that best cancel the features' effects.
func (r *regression) cancel(effects []float64) []float64 {
	return r.regress(make([]float64, len(r.Kept)), effects)
}

// regress returns the coefficients of a variable less the effects, and overwrites its link.
func (r *regression) regress(link, effects []float64) []float64 {
	q := len(r.Kept)
	for j, effect := range effects {
		kernel.Axpy(-effect, r.links[j*q:(j+1)*q], link)
	}
	r.factor.Backward(link)
	coefficients := make([]float64, len(r.Moments.Mean)-r.Features-1)
	for i, k := range r.Kept {
		coefficients[k] = link[i]
	}
	return coefficients
}

// Respond reduces a new vector of errors, given its sums of products with every
// centred variable and with the intercept's column, and its sum of squares.
func (r *regression) Respond(products []float64, square float64) (cross []float64, residual float64) {
	q, constant := len(r.Kept), products[len(products)-1]
	z := r.covariatesOf(make([]float64, q), products)
	r.factor.Forward(z)
	cross = make([]float64, r.Features)
	for j := range cross {
		cross[j] = (products[j] - kernel.Dot(z, r.links[j*q:])) / r.N
	}
	return cross, (square - constant*constant/r.Moments.Weight - kernel.Dot(z, z)) / r.N
}
