package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
	"lagcut/engine/moments"
	"lagcut/engine/posterior"
)

// pooled is evidence on the curves that stands in for rows.
type pooled struct {
	evidence
	square, noise float64
}

// addTo adds it to a problem, which then has a known dispersion.
func (p *pooled) addTo(joint *posterior.Joint) *posterior.Joint {
	if p != nil {
		scale := p.noise / joint.N
		kernel.Axpy(scale, p.precision.flat(), joint.Gram)
		kernel.Axpy(scale, p.score, joint.Cross)
		joint.Square, joint.Dispersion = joint.Square+scale*p.square, p.noise
	}
	return joint
}

// solve finds the posteriors under some evidence, as if it came from the levels' rows.
func (p *Pool) solve(ctx context.Context, e evidence) (*Solution, error) {
	own, sums, curves := *p.plan, &rows.Sums{Keys: p.keys}, p.curvesOf(e).clone()
	own.Spaces, own.Settings.OfLevel = slices.Clone(own.Spaces), true
	for k, row := range curves.precision { // differences leave rounding error of either sign
		row[k] += 1e-10 * math.Abs(p.total.precision[k][k])
	}
	s := &Solution{
		Plan: &own, Sums: sums, DesignEffect: 1, Settled: true, Errors: sums.Independent(rows.Data{}, rows.ErrorRule{}),
		pooled: &pooled{curves, curves.square(), p.Noise},
	}
	y, shared := own.FirstFeature(len(own.Spaces)), SharedKeys(own.Layout, p.keys)
	size, count, covariates := y+1+len(p.keys), p.rows+float64(steadyFreedom+len(shared)), e.marginal(between(p.size, len(e.score)), between(0, p.size))
	m := &moments.Moments{Weight: p.rows, Mean: make([]float64, size), Cross: make([]float64, size*size)}
	copy(m.Mean, p.means[:y])
	for i, row := range shared {
		for j, column := range shared {
			m.Cross[(y+1+row)*size+y+1+column] = p.Noise * covariates.precision[i][j]
		}
		m.Mean[y+1+row], m.Cross[(y+1+row)*size+y], m.Cross[y*size+y+1+row] = p.means[y+i], p.Noise*covariates.score[i], p.Noise*covariates.score[i]
	}
	m.Cross[y*(size+1)] = p.Noise * (count + covariates.square())
	var err error
	if s.Regression, err = s.regression(ctx, m, count, 1); err != nil {
		return nil, err
	}
	return s, s.weigh(ctx, nil)
}

// deviationOf returns a level's, given the common curve.
func (p *Pool) deviationOf(level int) deviation {
	if p.levels[level].Score == nil {
		return noEvidence(len(p.total.score)).deviating(p.deviations[level])
	}
	return p.levels[level].evidence().deviating(p.deviations[level])
}

// Average returns the posterior of the average of the levels' curves. The smoothness prior goes on
// that, since the common curve θ can be so weakly known that the prior would pull it to zero.
// Given θ the average is normal about Tθ + m, so the evidence carries over by a change of
// variables and a blur.
func (p *Pool) Average(ctx context.Context) (*Solution, error) {
	size, share := len(p.total.score), 1/float64(len(p.levels))
	t, left := identity(size), zeros(p.size, p.size)
	p.offset = make([]float64, size)
	for i := range p.levels {
		d := p.deviationOf(i)
		for j, image := range d.image {
			for k, v := range d.root[j] {
				kernel.Axpy(-share*v, image, t[k])
			}
			kernel.Axpy(share*d.score[j], d.root[j], p.offset)
		}
		d.root.addSquareTo(left)
	}
	var inverse mat.Dense
	// Coefficients of very different sizes make any inverse look ill-conditioned.
	if err := inverse.Inverse(mat.NewDense(size, size, t.flat())); err != nil && !lists.All(inverse.RawMatrix().Data, kernel.Finite) {
		return nil, err
	}
	p.back, p.unknown = make(matrix, size), left.scaled(share).root(1, 1e-14)
	for j := range p.back {
		p.back[j] = mat.Col(nil, j, &inverse)
	}
	return p.solve(ctx, p.total.along(p.back, matrix{p.offset}.scaled(-1).times(p.back, size)[0]).blurred(p.unknown.scaled(math.Sqrt(share))))
}

// Unknown returns a root of the mean covariance that is left in a level's deviation. It follows Average.
func (p *Pool) Unknown() [][]float64 { return p.unknown }

// Normal is a posterior: of the terms' coefficients, and for the average then the shared keys'.
type Normal struct {
	Mean, Covariance []float64
	Effects          []float64 // for each history, the probability of one
	DF, Noise        float64   // of a level
}

// Levels returns a function that gives each level's posterior, from that of the average. With
// A = T_g·T⁻¹ and V the covariance of its deviation, a level's curve is m_g + A(average − m),
// and beside that has the covariance V − AV/L.
func (p *Pool) Levels(average Normal) func(level int) Normal {
	size, share := len(average.Mean), 1/float64(len(p.levels))
	common := matrix{floats.SubTo(make([]float64, size), average.Mean, p.offset)}.times(p.back, size)[0]
	spread := matrix(slices.Collect(slices.Chunk(average.Covariance, size))).root(1, 1e-14).times(p.back, size)
	effects := p.effects(average.Effects, common)
	return func(level int) Normal {
		d := p.deviationOf(level)
		own := Normal{Mean: floats.AddTo(d.mean(common), d.mean(common), common)[:p.size], Effects: effects[level], Noise: p.levels[level].Noise}
		covariance := d.root.addSquareTo(d.follow(spread).columns(0, p.size).addSquareTo(zeros(p.size, p.size)))
		for j, row := range d.follow(d.root.times(p.back, size)) {
			for k, v := range d.root[j] {
				kernel.Axpy(-share/2*v, row[:p.size], covariance[k])
				kernel.Axpy(-share/2*row[k], d.root[j], covariance[k])
			}
		}
		for k, row := range p.levels[level].evidence().precision {
			if k < p.size {
				own.DF += kernel.Dot(covariance[k], row)
			}
		}
		own.Covariance = covariance.flat()
		return own
	}
}

// effects returns, for each level, the probability that each history has an effect there. Where
// the curves differ, the levels' own evidence decides, beside the share that have one.
func (p *Pool) effects(ofAverage, common []float64) matrix {
	const steps = 50
	all, logFactors := zeros(len(p.levels), len(ofAverage)), make([]float64, len(p.levels))
	for curve, overall := range ofAverage {
		var own []int
		eachSlope(p.plan, curve, func(at []int, _ []float64, _ float64) { own = append(own, at...) })
		for i := range p.levels {
			logFactors[i] = p.logFactor(i, own, common)
		}
		share, differ := 0.5, p.Differ[curve]
		if math.IsNaN(differ) {
			differ = 0
		}
		for range steps {
			sum := 1.5
			for i, logFactor := range logFactors {
				chance := 1 / (1 + (1-share)/share*math.Exp(-logFactor))
				sum, all[i][curve] = sum+chance, (1-differ)*overall+differ*chance
			}
			share = sum / float64(len(p.levels)+2)
		}
	}
	return all
}

// logFactor returns the log Bayes factor of a level's rows for some coefficients as pooling
// expects them, against zero. The others stay at the level's own mean.
func (p *Pool) logFactor(level int, own []int, common []float64) float64 {
	if p.levels[level].Score == nil {
		return 0
	}
	e, others := p.levels[level].evidence(), p.deviationOf(level).mean(common)
	floats.Add(others, common)
	for _, k := range own {
		others[k] = 0
	}
	left := evidence{e.precision, floats.SubTo(make([]float64, len(others)), e.score, matrix{others}.times(e.precision, len(others))[0])}.marginal(own, nil)
	var f matrix
	for _, row := range p.deviations[level] {
		if row = lists.Pick(row, own); floats.Norm(row, 1) > 0 {
			f = append(f, row)
		}
	}
	d, expected := left.deviating(f), lists.Pick(common, own)
	d.takeFrom(left)
	return d.gain() + kernel.Dot(expected, left.score) - kernel.Dot(expected, matrix{expected}.times(left.precision, len(own))[0])/2
}
