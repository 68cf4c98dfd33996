package rows

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/moments"
)

// fewestClusters is the number of groups from which their own sums show how they vary.
const fewestClusters = 20

// Scores returns Ω, the covariance of the sum of the scores: the whitened variables and
// the intercept's column, times the residual Σ coefficients[j]·variable j about its mean.
// Scores are summed within groups where there are many, and otherwise over nearby times.
// Each residual is what it would be had its row, of that leverage, been left out.
// It also returns the residuals' mean square. The sums must hold their rows.
func (e Errors) Scores(ctx context.Context, mean, coefficients []float64, leverage func(line []float64) float64) (covariance []float64, square float64, err error) {
	h, size := e.sums.held, len(mean)+1
	shrunk := func([]float64) float64 { return 0 }
	each := func(visit func(row int, residual float64, line []float64) error) error {
		return h.pass.Whiten(ctx, h.block, h.target, e.Whitening(mean), func(rows []int, values []float64) error {
			for i, row := range rows {
				line := values[i*size:][:size]
				if err := visit(row, kernel.Dot(coefficients, line)/(1-shrunk(line)), line); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
	}
	var serial family.Serial
	before := 0.0
	err = each(func(_ int, residual float64, _ []float64) error {
		serial.Add(before, residual)
		before, square = residual, square+residual*residual
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	var scale float64
	sum := &products{ctx: ctx, size: size, threads: h.pass.Threads}
	shrunk = leverage
	if clusters, count, used := clustersOf(h.block); used >= fewestClusters {
		scale, err = float64(used)/float64(used-1), sum.byCluster(each, clusters, count)
	} else {
		reach := 1
		if l := h.block.layout; l.HasSeries() || l.Time+l.Group != "" || l.HasPattern() || h.pass.Depth > 0 {
			reach = bandwidth(serial.Correlation(), serial.Pairs, size)
		}
		scale, err = 1/float64(reach), sum.byWindow(each, reach)
	}
	if err = cmp.Or(err, sum.flush()); err != nil {
		return nil, 0, err
	}
	return sum.aboutZero(scale), square / float64(serial.Pairs), nil
}

// bandwidth returns the reach of Bartlett's weights: Andrews' rule for errors of a
// lag-one correlation, and at least Newey and West's.
func bandwidth(rho float64, rows, size int) int {
	n, strength := float64(rows), 2*rho/(1-rho*rho)
	return max(1, int(min(max(1.1447*math.Cbrt(strength*strength*n), 4*math.Pow(n/100, 2.0/9))+1, n/5, 2e7/float64(size))))
}

// clustersOf returns each row's group, or where the rows have no order its absorbed set;
// the number of those; and how many have rows.
func clustersOf(b *Block) (clusters []int32, count, used int) {
	clusters, count = b.sets().Codes, len(b.sets().Levels)
	if l := b.layout; l.Group != "" || l.HasSeries() || l.Time != "" {
		clusters, count = make([]int32, b.Rows), 1
		for row, cuts := 0, b.cuts; row < b.Rows; row++ {
			for ; len(cuts) > 0 && cuts[0].point <= b.start+row; cuts = cuts[1:] {
				if cuts[0].hidden == groupEdge {
					count++
				}
			}
			clusters[row] = int32(count - 1)
		}
	}
	seen := make([]bool, count)
	for row, cluster := range clusters {
		if b.Counted(row) && !seen[cluster] {
			seen[cluster], used = true, used+1
		}
	}
	return clusters, count, used
}

type eachScore = func(visit func(row int, residual float64, line []float64) error) error

// products sums the outer products of vectors.
type products struct {
	ctx           context.Context
	size, threads int
	waiting       []float64
	total         moments.Moments
}

func (p *products) byCluster(each eachScore, clusters []int32, count int) error {
	p.waiting = make([]float64, count*p.size)
	return each(func(row int, residual float64, line []float64) error {
		kernel.Axpy(residual, line, p.waiting[int(clusters[row])*p.size:])
		return nil
	})
}

// byWindow adds the moving sums of the scores, whose products have Bartlett's weights.
func (p *products) byWindow(each eachScore, reach int) error {
	ring, window, at := make([]float64, reach*p.size), make([]float64, p.size), 0
	push := func(_ int, residual float64, line []float64) error {
		oldest := ring[at%reach*p.size:][:p.size]
		kernel.Axpy(-1, oldest, window)
		kernel.Scale(oldest, residual, line)
		kernel.Axpy(1, oldest, window)
		if p.waiting, at = append(p.waiting, window...), at+1; len(p.waiting) < 1<<19 {
			return nil
		}
		return p.flush()
	}
	err := each(push)
	for i := 1; err == nil && i < reach; i++ {
		err = push(0, 0, window)
	}
	return err
}

func (p *products) flush() error {
	if len(p.waiting) == 0 {
		return nil
	}
	strip := moments.Strip{Float64: p.waiting, Width: p.size, Stride: p.size}
	part, err := moments.Of(p.ctx, moments.Rows{Count: len(p.waiting) / p.size, Strips: []moments.Strip{strip}}, p.threads)
	if p.waiting = p.waiting[:0]; err == nil {
		p.total.Merge(part)
	}
	return err
}

func (p *products) aboutZero(scale float64) []float64 {
	for i, mean := range p.total.Mean {
		kernel.Axpy(p.total.Weight*mean, p.total.Mean, p.total.Cross[i*p.size:])
	}
	floats.Scale(scale, p.total.Cross)
	return p.total.Cross
}
