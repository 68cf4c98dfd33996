package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/rows"
)

// intervals adds to each prediction its standard error, and the interval of the mean or of
// a new observation.
func (p *prediction) intervals(ctx context.Context) (columnsOf, error) {
	covariance, reach, err := p.covariance(ctx)
	if err != nil {
		return nil, err
	}
	pass, intercept, image := rows.Reading{Maps: Designs(p.Model), Threads: p.threads}, Start(p.Model, len(p.Terms)), make([]float64, covariance.Size)
	f, noise := p.Settings.Family, p.marginalNoise()
	return func(ctx context.Context, b *rows.Block, links []float64) ([][]float64, error) {
		se, lower, upper := slices.Clone(links), slices.Clone(links), slices.Clone(links)
		known, unknown := p.Predictor.Variance(b, p.Sigma*p.Sigma)
		return [][]float64{links, se, lower, upper}, rows.Lines(ctx, pass, b, p.Predictor.Keys, func(row int, line []float64) {
			line[intercept] = 1
			kernel.MulVec(image, covariance.Matrix, covariance.Size, line)
			link, variance, weight := links[row], max(kernel.Dot(line, image), 0)+known[row], rows.WeightOf(b, row)
			if math.IsNaN(link) {
				return
			}
			if se[row] = math.Sqrt(variance); p.Settings.Frequency() {
				weight = 1
			}
			if p.Interval == "observation" {
				if variance += unknown[row]; f == family.Gaussian {
					variance += noise / weight
				}
			}
			centre := link + kernel.Dot(line, covariance.Shift)
			if p.Layout.Fixed() != nil || p.Predictor.Random != nil { // a set's intercept would move too, by an amount that the model does not hold
				centre, variance = link, variance+(centre-link)*(centre-link)
			}
			lower[row], upper[row] = min(centre-reach*math.Sqrt(variance), link), max(centre+reach*math.Sqrt(variance), link)
			if f == family.Gaussian || p.Type == "link" {
				return
			}
			_, gradient := f.Moments(link)
			links[row], se[row], lower[row], upper[row] = f.Mean(link), gradient*se[row], f.Mean(lower[row]), f.Mean(upper[row])
			if p.Interval == "observation" {
				lower[row], upper[row] = f.Interval(f.Mean(centre), gradient*math.Sqrt(variance), weight, noise/p.Distribution().Damping(f.Mean(centre)), p.Level)
			}
		})
	}, nil
}

// covariance returns that of a prediction's coefficients, and the standard errors that its interval reaches.
func (p *prediction) covariance(ctx context.Context) (covariance Covariance, reach float64, err error) {
	covariance, err = Infer(p.Model).Covariance(ctx, "an interval for a prediction")
	reach = p.Model.Reference().Quantile((1 + p.Level) / 2)
	if p.Pool != nil && err == nil { // the rows are of a new level, and few levels tell their spread only roughly
		wider := distuv.StudentsT{Sigma: 1, Nu: max(float64(len(p.Pool.Levels)-1), 2)}.Quantile((1+p.Level)/2) / reach
		kernel.Axpy(wider*wider, p.Pool.Spread, covariance.Matrix)
	}
	return covariance, reach, err
}
