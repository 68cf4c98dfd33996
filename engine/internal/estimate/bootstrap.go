package estimate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
)

// resampler draws new errors for the whitened rows. A replicate changes only
// c and s, and those only through the errors' products with the rows.
type resampler struct {
	*Estimate
	reader  *rows.Reader
	working *rows.Predictor // at which the rows were weighted; nil for a Gaussian response
	final   rows.Predictor

	residuals  []float64 // to draw from, for a Gaussian response
	dispersion float64
}

// draws is one replicate's generator and sums. Each has a stream of its own, so
// the result does not depend on the threads.
type draws struct {
	source   *rand.Rand
	products []float64
	square   float64
}

// Bootstrap refits the model to resampled residuals, or for the other families
// to responses drawn from the fit, and stores the replicates in its terms.
func (f *Estimate) Bootstrap(ctx context.Context, reader *rows.Reader, working *rows.Predictor, sigma float64) error {
	r := &resampler{Estimate: f, reader: reader, working: working, final: f.Predictor(f.Effects), dispersion: sigma * sigma}
	newRefit, err := f.prepare(ctx)
	if err == nil && working == nil {
		err = r.collectResiduals(ctx)
	}
	if err != nil {
		return err
	}
	total, terms := f.Settings.Bootstrap, f.Terms
	for i := range terms {
		if terms[i].Replicates = make([]float64, total*terms[i].Basis.Size()); terms[i].Truncated {
			terms[i].ReplicateCutoffs = make([]float64, total)
		}
	}
	var done atomic.Int64
	plan.Progress(f.Run, "bootstrap", 0, total)
	image, refits := f.Regression.Image(f.Effects), make([]refit, f.Run.Threads)
	// Groups are small enough for progress to show, large enough to share a pass.
	const group = 200
	for first := 0; first < total; first += group {
		sums, err := r.draw(ctx, first, min(group, total-first))
		if err != nil {
			return err
		}
		err = parallel.For(ctx, f.Run.Threads, len(sums), func(worker, i int) error {
			if refits[worker] == nil {
				refits[worker] = newRefit()
			}
			cross, square := f.Regression.Respond(sums[i].products, sums[i].square)
			square += kernel.Dot(f.Effects, image) + 2*kernel.Dot(f.Effects, cross)
			kernel.Axpy(1, image, cross)
			result, err := refits[worker](ctx, cross, max(square, 1e-14*f.Regression.Square()))
			for curve, b := range result.coefficients {
				if copy(terms[curve].Replicates[(first+i)*len(b):], b); terms[curve].Truncated {
					terms[curve].ReplicateCutoffs[first+i] = result.cutoff
				}
			}
			plan.Progress(f.Run, "bootstrap", int(done.Add(1)), total)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// whiten visits the whitened rows. Links holds the fit's linear predictor for
// the block, unless the response is Gaussian.
func (r *resampler) whiten(ctx context.Context, visit func(b *rows.Block, links []float64, at []int, values []float64) error) error {
	whitening := r.Errors.Whitening(r.Regression.Moments.Mean)
	return r.reader.Each(ctx, r.Layout, func(b *rows.Block) error {
		target, err := rows.TargetOf(ctx, r.Plan, b, r.working, &family.Tally{})
		var links []float64
		if err == nil && r.working != nil {
			links, err = r.final.Apply(ctx, b, r.Run.Threads)
		}
		if err != nil {
			return err
		}
		return rows.ReadingOf(r.Plan).Whiten(ctx, b, target, whitening, func(at []int, values []float64) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return visit(b, links, at, values)
		})
	})
}

func (r *resampler) collectResiduals(ctx context.Context) error {
	// The variables are centred, so the intercept's column gets no weight.
	weights := slices.Concat(r.Effects, []float64{-1}, r.final.Coefficients, []float64{0})
	sum := 0.0
	err := r.whiten(ctx, func(_ *rows.Block, _ []float64, at []int, values []float64) error {
		for i := range at {
			residual := -kernel.Dot(weights, values[i*len(weights):])
			r.residuals, sum = append(r.residuals, residual), sum+residual
		}
		return nil
	})
	for i := range r.residuals {
		r.residuals[i] -= sum / float64(len(r.residuals))
	}
	return err
}

func (r *resampler) draw(ctx context.Context, first, count int) ([]draws, error) {
	size, all := len(r.Regression.Moments.Mean)+1, make([]draws, count)
	for i := range all {
		seeds := rand.NewPCG(uint64(r.Settings.Seed), uint64(first+i))
		all[i] = draws{source: rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64())), products: make([]float64, size)}
	}
	return all, r.whiten(ctx, func(b *rows.Block, links []float64, at []int, values []float64) error {
		return parallel.For(ctx, r.Run.Threads, count, func(_, i int) error {
			d := &all[i]
			for j, row := range at {
				e := r.noise(d.source, b, links, row)
				kernel.Axpy(e, values[j*size:(j+1)*size], d.products)
				d.square += e * e
			}
			return nil
		})
	})
}

// noise returns a resampled residual, or the Pearson residual of a new response.
func (r *resampler) noise(source *rand.Rand, b *rows.Block, links []float64, row int) float64 {
	if links == nil {
		return r.residuals[source.IntN(len(r.residuals))]
	}
	f, weight := r.Response, rows.WeightOf(b, row)
	mean, variance := f.Moments(links[row])
	return (f.Draw(source, mean, weight, r.dispersion) - mean) * math.Sqrt(weight*f.Damping(mean)/variance)
}
