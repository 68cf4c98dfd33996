package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
)

// directions are combinations of some columns, orthonormal over the rows, along which the
// scores are measured. Each row holds its weights w, and then Gw, with G the columns'
// cross-products. They come in blocks: one for each slope, or each covariate.
type directions struct {
	size int // of w
	rows matrix
	ends []int // of the blocks

	tolerance float64 // the share of a sum of squares under which a direction counts as lost
}

// mostDirections bounds those of the curves, and those of the covariates.
const mostDirections = 250

func (d *directions) weights(rows matrix) matrix { return rows.columns(0, d.size) }
func (d *directions) images(rows matrix) matrix  { return rows.columns(d.size, 2*d.size) }

// gram returns the directions' products: I, unless blocks repeat each other.
func (d *directions) gram() matrix { return d.weights(d.rows).dots(d.images(d.rows)) }

// newDirections makes each block orthonormal, and then all of them together by the least
// change (Löwdin's), so that their order does not matter.
func newDirections(ctx context.Context, size int, blocks []matrix, tolerance float64) *directions {
	d := &directions{size: size, tolerance: tolerance}
	for _, block := range blocks {
		d.rows = append(d.rows, d.beyond(ctx, nil, block)...)
		d.ends = append(d.ends, len(d.rows))
	}
	d.rows = d.gram().inverseRoot(tolerance).times(d.rows, 2*size)
	return d
}

// beyond returns orthonormal directions for what some candidates add to known ones. Splines
// can be all but dependent, so the largest go first: the earliest of them, lest rounding break a tie.
func (d *directions) beyond(ctx context.Context, known, given matrix) (found matrix) {
	var candidates matrix
	for _, row := range given {
		candidates = append(candidates, slices.Clone(row))
	}
	energies := func() (all []float64) {
		for _, row := range candidates {
			all = append(all, kernel.Dot(row[:d.size], row[d.size:]))
		}
		return append(all, 0)
	}
	remove := func(some matrix) {
		images := d.images(some)
		for i := 0; i < len(candidates) && ctx.Err() == nil; i++ {
			for j, along := range d.weights(candidates[i : i+1]).dots(images)[0] {
				kernel.Axpy(-along, some[j], candidates[i])
			}
		}
	}
	least := d.tolerance * floats.Max(energies())
	for remove(known); ctx.Err() == nil; remove(found[len(found)-1:]) {
		left := energies()
		most := floats.Max(left)
		if !(most > least) {
			break
		}
		at := slices.IndexFunc(left, func(energy float64) bool { return energy > 0.87*most })
		floats.Scale(1/math.Sqrt(left[at]), candidates[at])
		found = append(found, candidates[at])
		candidates = slices.Delete(candidates, at, at+1)
	}
	return found
}

// rest returns the directions that complete d, given blocks that span all its columns.
func (d *directions) rest(ctx context.Context, blocks []matrix) matrix {
	all := slices.Clone(d.rows)
	for _, block := range blocks {
		all = append(all, d.beyond(ctx, all, block)...)
	}
	return all[len(d.rows):]
}

// slopeBlocks returns hat functions of the lag for the slope of each transform of each term.
// Their widths grow by a factor, and at 0 there is a hat for each coefficient.
func slopeBlocks(s *Solution, growth float64) (blocks []matrix, count int) {
	size := len(s.Joint.Cross)
	for term, sp := range s.Spaces {
		_, lags := basis.Ascending(s.Layout.Curves[sp.Curve].Lags)
		all := hats(centres(s.Joint.Bases[sp.Curve]), profile.Step(lags), growth)
		for transform := range sp.Transforms() {
			block := zeros(len(all), 2*size)
			for i, hat := range all {
				for k, v := range hat {
					if at := s.Joint.Start(term) + k*sp.Transforms() + transform; v != 0 {
						block[i][at] = v
						kernel.Axpy(v, s.Joint.Gram[at*size:][:size], block[i][size:])
					}
				}
			}
			blocks, count = append(blocks, block), count+len(all)
		}
	}
	return blocks, count
}

// hatGrowth makes each hat half as wide again as the one before.
const hatGrowth = 1.5

func slopeDirections(ctx context.Context, s *Solution) *directions {
	for growth := hatGrowth; ; growth *= 2 {
		if blocks, count := slopeBlocks(s, growth); count <= mostDirections || growth > 100 {
			return newDirections(ctx, len(s.Joint.Cross), blocks, 1e-6)
		}
	}
}

// centres returns the lag at which each coefficient acts.
func centres(b basis.Spline) []float64 {
	at, count := make([]float64, b.Size()), max(b.Degree, 1)
	for k := range at {
		for j := range count {
			at[k] += b.Knots[min(max(k-j, 0), len(b.Knots)-1)] / float64(count)
		}
	}
	return at
}

// hats returns the values of hat functions at some rising lags. They peak at some of those
// lags, one step apart next to lag 0 and ever further apart away from it. Where the lags are
// few, each has its own.
func hats(lags []float64, step, growth float64) matrix {
	const few = 12
	if len(lags) <= few && growth <= hatGrowth {
		growth = 0
	}
	origin, _ := slices.BinarySearch(lags, 0)
	origin = min(origin, len(lags)-1)
	peaks := []int{origin}
	for _, way := range [...]int{-1, 1} {
		last, width := origin, step*min(growth, 1)
		for k := origin + way; k >= 0 && k < len(lags); k += way {
			if k == 0 || k == len(lags)-1 || math.Abs(lags[k]-lags[last]) >= 0.7*width {
				peaks, last, width = append(peaks, k), k, width*growth
			}
		}
	}
	slices.Sort(peaks)
	all := zeros(len(peaks), len(lags))
	all[0][0] = 1
	for i, to := range peaks[1:] {
		for from, k := peaks[i], peaks[i]+1; k <= to; k++ {
			all[i+1][k] = (lags[k] - lags[from]) / (lags[to] - lags[from])
			all[i][k] = 1 - all[i+1][k]
		}
	}
	return all
}

// covariateBlocks returns for each covariate the combinations of all kept columns that
// estimate its coefficients. The widest covariates are set aside while there are too many.
func covariateBlocks(ctx context.Context, s *Solution) (measured, aside []matrix) {
	r, size := s.Regression, len(s.Regression.Kept)
	blocks := make([]matrix, len(s.Layout.Covariates))
	for i := 0; i < size && ctx.Err() == nil; i++ {
		own, covariate := unit(r.Kept[i]), s.Sums.Keys[r.Kept[i]].Covariate
		row := slices.Concat(r.Coefficients(r.Project(own)), r.Gather(make([]float64, size), own))
		blocks[covariate] = append(blocks[covariate], row)
	}
	slices.SortStableFunc(blocks, func(a, b matrix) int { return cmp.Compare(len(a), len(b)) })
	count := 0
	for i, block := range blocks {
		if count += len(block); count > mostDirections {
			return blocks[:i], blocks[i:]
		}
	}
	return blocks, nil
}
