package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
)

// Pool is what the levels say together. A level's curve is a common one plus a normal deviation.
// Integrating the deviation out leaves evidence on the common curve, which adds over the levels.
type Pool struct {
	Differ []float64 // for each history, the probability that its curves differ
	Noise  float64   // of a typical level

	plan       *plan.Plan
	keys       []rows.Key
	rows       float64
	means      []float64
	levels     []Testimony
	deviations []matrix // F of each level
	size       int      // of the curves' coefficients
	total      evidence
	back       matrix    // T⁻ᵀ of Average
	offset     []float64 // its m
	unknown    matrix    // the mean covariance of a deviation, given the common curve
}

// NewPool takes the testimony of each level, which is empty where it has none.
func NewPool(ctx context.Context, p *plan.Plan, keys []rows.Key, levels []Testimony) (*Pool, error) {
	pool := &Pool{plan: p, keys: keys, levels: slices.Clone(levels), deviations: make([]matrix, len(levels))}
	heard := pool.steady(p.Settings.Family.Dispersion() > 0)
	pool.size = len(levels[heard[0]].Curves)
	var means matrix
	for _, i := range heard {
		pool.rows, means = pool.rows+levels[i].Rows, append(means, levels[i].Means)
	}
	pool.means = meanOf(means)
	pool.sum(len(levels[heard[0]].Score))
	if len(heard) == 1 {
		pool.Differ = slices.Repeat([]float64{math.NaN()}, len(p.Layout.Curves))
		return pool, nil
	}
	common, err := pool.common(ctx)
	if err != nil {
		return nil, err
	}
	const mostLevels = 200 // which tell the deviations' covariance well enough
	sample := make([]int, min(len(heard), mostLevels))
	for i := range sample {
		sample[i] = heard[i*len(heard)/len(sample)]
	}
	all, f, logFactors := pool.estimate(ctx, heard, sample, common)
	pool.deviations = slices.Repeat([]matrix{f}, len(levels))
	pool.sum(len(pool.total.score))
	if common, err = pool.common(ctx); err != nil {
		return nil, err
	}
	var blurred []evidence
	for _, i := range sample {
		blurred = append(blurred, pool.curvesOf(pool.levels[i].evidence()).blurred(f))
	}
	for _, k := range all {
		f = append(f, roughness(blurred, common, k.envelope)...)
	}
	pool.deviations = slices.Repeat([]matrix{f}, len(levels))
	for curve, k := range all {
		logs := append(slices.Clip(logFactors[curve]), pool.setApart(ctx, heard, k.broad(), common))
		pool.Differ = append(pool.Differ, 1/(1+float64(len(logs))*math.Exp(-floats.LogSumExp(logs))))
	}
	pool.sum(len(pool.total.score))
	return pool, ctx.Err()
}

// steady finds the typical noise, and takes each level's towards it, as far as the levels' own
// differ by chance alone. It returns the levels that have any testimony.
func (p *Pool) steady(known bool) (heard []int) {
	const mostFreedom = 100
	var logs, freedoms []float64
	for i, t := range p.levels {
		if t.Score != nil {
			// The logarithm of a variance's estimate runs low by about 1/ν, and has the variance 2/ν.
			heard, logs, freedoms = append(heard, i), append(logs, math.Log(t.Noise)+1/t.Freedom), append(freedoms, min(t.Freedom, mostFreedom))
		}
	}
	typical, variance := stat.PopMeanVariance(logs, freedoms)
	weight := min(2/max(variance-2/stat.Mean(freedoms, nil), 2.0/mostFreedom), 2*float64(len(heard)-1))
	if p.Noise = math.Exp(typical); known {
		p.Noise = 1
	}
	for i, t := range p.levels {
		if p.levels[i].Noise = p.Noise; t.Score != nil && !known {
			p.levels[i].Noise = math.Exp((t.Freedom*math.Log(t.Noise) + 1 + weight*typical) / (t.Freedom + weight))
			by := t.Noise / p.levels[i].Noise
			p.levels[i].Precision, p.levels[i].Score = matrix{t.Precision}.scaled(by)[0], matrix{t.Score}.scaled(by)[0]
		}
	}
	return heard
}

func (p *Pool) sum(size int) {
	p.total = noEvidence(size)
	for i, t := range p.levels {
		if e := t.evidence(); t.Score != nil {
			e.deviating(p.deviations[i]).takeFrom(p.total.add(1, e))
		}
	}
}

// common returns the posterior mean of the common curves.
func (p *Pool) common(ctx context.Context) ([]float64, error) {
	s, err := p.solve(ctx, p.total)
	if err != nil {
		return nil, err
	}
	pilot, err := pilotCoefficients(ctx, s)
	return slices.Concat(pilot...), err
}

// curvesOf leaves the covariates free.
func (p *Pool) curvesOf(e evidence) evidence {
	if len(e.score) == p.size {
		return e
	}
	return e.marginal(between(0, p.size), between(p.size, len(e.score)))
}

// estimate returns each history's kinds, the deviations of all, and the evidence for each kind.
// The kinds take their shapes from the levels' own curves as much as from the one of complete
// pooling, which the quietest levels decide.
func (p *Pool) estimate(ctx context.Context, heard, sample []int, pooled []float64) (all []*kinds, f matrix, logFactors [][]float64) {
	var levels []evidence
	var estimates matrix
	precision, logSize, count := noEvidence(p.size), 0.0, 0.0
	for _, i := range heard {
		estimates = append(estimates, blend(p.levels[i].Curves, pooled, 0.5))
	}
	for _, i := range sample {
		e, trace := p.curvesOf(p.levels[i].evidence()), 0.0
		for k, row := range e.precision {
			trace += row[k]
		}
		if levels = append(levels, e); trace > 0 {
			precision.add(1/trace, e)
			logSize, count = logSize+math.Log(trace), count+1
		}
	}
	precision.scale(math.Exp(logSize/max(count, 1)) / max(count, 1))
	for curve := range p.plan.Layout.Curves {
		all = append(all, kindsOf(p.plan, curve, estimates, precision.precision, pooled))
	}
	for curve, k := range all {
		from := make(matrix, len(sample))
		for j, i := range sample {
			from[j] = slices.Clone(p.levels[i].Curves)
			eachSlope(p.plan, curve, func(at []int, _ []float64, _ float64) {
				for _, k := range at {
					from[j][k] = pooled[k]
				}
			})
		}
		k.seen = k.seen.scaled(2) // the blend halved them
		s := newSpread(ctx, all, curve, levels, from, precision.precision)
		variances, logs := s.scales(ctx)
		if logFactors = append(logFactors, logs); len(s.kinds) > 0 {
			f = append(f, s.free(ctx, variances, p.size)...)
		}
	}
	return all, f, logFactors
}

// setApart gives further deviations to any level that is unlike the rest, which a normal spread
// would drag towards them. It returns the log Bayes factor for there being such a level.
func (p *Pool) setApart(ctx context.Context, heard []int, broad matrix, common []float64) float64 {
	const decisive = 5
	logs := []float64{math.Inf(-1)}
	for _, i := range heard {
		if ctx.Err() != nil {
			break
		}
		e := p.curvesOf(p.levels[i].evidence()).blurred(p.deviations[i]).along(broad, common)
		scales, gains := []float64{1, 4, 16, 64}, make([]float64, 4)
		for j, scale := range scales {
			gains[j] = e.deviating(identity(len(broad)).scaled(scale)).gain()
		}
		if logs = append(logs, floats.LogSumExp(gains)-math.Log(float64(len(scales)))); logs[len(logs)-1] > decisive {
			p.deviations[i] = slices.Concat(p.deviations[i], broad.scaled(scales[floats.MaxIdx(gains)]))
		}
	}
	return floats.LogSumExp(logs) - math.Log(float64(len(heard)))
}

func identity(size int) matrix {
	m := zeros(size, size)
	for i, row := range m {
		row[i] = 1
	}
	return m
}
