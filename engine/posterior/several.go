package posterior

import (
	"context"
	"math"
	"slices"
	"sort"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/profile"
)

// Joint is a Problem with the coefficients of several curves side by side.
type Joint struct {
	Bases []basis.Spline
	Order int

	Gram, Cross                    []float64
	Square, N, Freedom, Dispersion float64

	Priors []*profile.Prior // for each curve, or nil where the smoothness is even
}

// Start returns the position of a curve's first coefficient.
func (j *Joint) Start(curve int) int {
	start := 0
	for _, b := range j.Bases[:curve] {
		start += b.Size()
	}
	return start
}

// Kept describes a curve as a penalised covariate of the others: Size of its
// coefficients from First on, under a roughness penalty that starts there.
type Kept struct {
	Size      int
	Smoothing float64
	Roughness basis.Band
	First     int
}

// Kept keeps a curve up to a quantile of its cutoff, at κ̄.
func (p *Posterior) Kept(probability float64) Kept {
	kept := p.Whole(p.Smoothing)
	if cell := p.Cell(probability); cell <= p.problem.Basis.Intervals() {
		kept.Size = max(cell-kept.First, min(cell, 1))
	}
	return kept
}

// System returns the penalised system of the kept coefficients of all curves,
// and their positions among all coefficients.
func (j *Joint) System(kept []Kept) (*System, []int, error) {
	var (
		columns   []int
		penalties []Penalty
	)
	for curve, k := range kept {
		if k.Size == 0 {
			continue
		}
		penalties = append(penalties, Penalty{len(columns), k.Size, k.Smoothing, k.Roughness})
		for i := range k.Size {
			columns = append(columns, j.Start(curve)+k.First+i)
		}
	}
	system := &System{}
	if len(columns) == 0 {
		return system, nil, nil
	}
	gram := j.Gram
	if len(columns) < len(j.Cross) {
		gram = make([]float64, 0, len(columns)*len(columns))
		for _, row := range columns {
			for _, p := range penalties {
				gram = append(gram, j.Gram[row*len(j.Cross)+columns[p.Start]:][:p.Size]...)
			}
		}
	}
	return system, columns, system.Reset(gram, len(columns), penalties...)
}

// Reduction is one curve's problem, with the others eliminated by a Schur
// complement.
type Reduction struct {
	Problem *Problem
	start   int
	others  *System
	columns []int
	links   []float64 // R⁻ᵀ times the Gram block of the others with this curve, a row a coefficient
}

// cancellation is the share of its diagonal that a Gram block keeps. Where the
// other curves explain it exactly, the rest is rounding error of either sign.
const cancellation = 1e-10

// Reduce eliminates the kept part of every other curve.
func (j *Joint) Reduce(curve int, kept []Kept) (*Reduction, error) {
	kept = append([]Kept(nil), kept...)
	kept[curve].Size = 0
	others, columns, err := j.System(kept)
	if err != nil {
		return nil, err
	}
	total, size, n := len(j.Cross), j.Bases[curve].Size(), len(columns)
	p := &Problem{Basis: j.Bases[curve], Order: j.Order, Gram: j.Gram, N: j.N, Freedom: j.Freedom, Dispersion: j.Dispersion}
	if j.Priors != nil {
		p.Prior = j.Priors[curve]
	}
	r := &Reduction{p, j.Start(curve), others, columns, make([]float64, size*n)}
	if total > size {
		p.Gram = make([]float64, size*size)
		for a := range size {
			row, link := j.Gram[(r.start+a)*total:], r.whiten(r.links[a*n:], j.Gram[(r.start+a)*total:])
			for b := range a + 1 {
				p.Gram[a*size+b] = row[r.start+b] - kernel.Dot(link, r.links[b*n:])
				p.Gram[b*size+a] = p.Gram[a*size+b]
			}
			p.Gram[a*size+a] += cancellation * row[r.start+a]
		}
	}
	p.Cross, p.Square = r.Response(j.Cross, j.Square)
	return r, nil
}

func (r *Reduction) whiten(dst, row []float64) []float64 {
	dst = dst[:len(r.columns)]
	for i, column := range r.columns {
		dst[i] = row[column]
	}
	if len(dst) > 0 {
		r.others.factor.Forward(dst)
	}
	return dst
}

// Response reduces the joint c and s of any response.
func (r *Reduction) Response(cross []float64, square float64) ([]float64, float64) {
	z := r.whiten(make([]float64, len(r.columns)), cross)
	own := make([]float64, r.Problem.Basis.Size())
	for a := range own {
		own[a] = cross[r.start+a] - kernel.Dot(z, r.links[a*len(z):])
	}
	return own, max(square-kernel.Dot(z, z), 1e-14*square)
}

// Curve is one curve's posterior given the others.
type Curve struct {
	*Posterior
	*Reduction
}

// upperEnd is the quantile up to which a curve is kept: the end of its 95%
// interval. A curve with p_effect under 0.025 is thereby dropped.
const upperEnd = 0.975

// Curves returns the posterior of each curve, on its ladder if that is not
// nil. It starts from whole windows and cycles, strongest curve first, so that
// the order in which the curves were given does not matter.
func (j *Joint) Curves(ctx context.Context, ladders [][]float64) ([]Curve, error) {
	n := len(j.Bases)
	c := cycle{j, ladders, make([]Curve, n), make([]prior, n), make([]Kept, n), make([]bool, n)}
	order := make([]int, n)
	for curve := range order {
		order[curve] = curve
		if err := c.update(ctx, curve); err != nil {
			return nil, err
		}
	}
	if len(order) == 1 {
		return c.curves, nil
	}
	sort.SliceStable(order, func(a, b int) bool { return c.curves[order[a]].LogOdds > c.curves[order[b]].LogOdds })
	for curve, own := range c.curves {
		c.alone[curve] = own.prior
		c.keep(curve, own.Whole(own.Smoothing))
	}
	for {
		if err := c.settle(ctx, order); err != nil {
			return nil, err
		}
		if !c.excludeOne(order) {
			return c.curves, nil
		}
	}
}

// withProperPrior gives a curve that is kept whole the prior of the model without
// a cutoff. Under V alone its polynomials would be free, and each would use up a
// row that the evidence of the other curves does not allow for.
func (s *models) withProperPrior(k Kept) Kept {
	if k.Size <= s.proper {
		return k
	}
	k.Roughness.Upper = slices.Clone(k.Roughness.Upper)
	for a := range s.Order {
		for b := a; b < s.Order; b++ {
			k.Roughness.Upper[(s.proper+a)*k.Roughness.Width+b-a] += s.corner[a*s.Order+b] / k.Smoothing
		}
	}
	return k
}

type cycle struct {
	joint    *Joint
	ladders  [][]float64
	curves   []Curve
	alone    []prior // of each curve without the others
	kept     []Kept
	excluded []bool
}

func (c *cycle) update(ctx context.Context, curve int) error {
	reduction, err := c.joint.Reduce(curve, c.kept)
	if err != nil {
		return err
	}
	own, err := Of(ctx, reduction.Problem, c.ladders[curve])
	if err != nil {
		return err
	}
	reduction.Problem = own.problem
	c.curves[curve] = Curve{own, reduction}
	return nil
}

// keep makes a curve a covariate of the others, and returns it as it was kept.
// Where rows are so few that all the curves together could fit any response, only
// those with a probable effect are; else each would find an effect in the little
// that the others leave.
func (c *cycle) keep(curve int, k Kept) Kept {
	crowded := float64(max(c.joint.Order, 2)*len(c.curves)) > c.joint.Freedom/2
	if crowded && c.curves[curve].LogOdds < 0 {
		k.Size = 0
	}
	if even, ok := c.alone[curve].(*evenPrior); ok {
		k = even.withProperPrior(k)
	}
	c.kept[curve] = k
	return k
}

func (c *cycle) settle(ctx context.Context, order []int) error {
	for range 8 {
		settled := true
		for _, curve := range order {
			if err := c.update(ctx, curve); err != nil {
				return err
			}
			if c.excluded[curve] {
				continue
			}
			was := c.kept[curve]
			now := c.keep(curve, c.curves[curve].Kept(upperEnd))
			settled = settled && now.Size == was.Size && now.First == was.First && math.Abs(math.Log(now.Smoothing/was.Smoothing)) < 0.05
		}
		if settled {
			break
		}
	}
	return nil
}

// excludeOne handles curves that stand in for each other. Each may look idle
// beside the rest, and setting all of them to zero would lose a real effect. So
// while two or more look idle, the weakest stops serving as a covariate.
func (c *cycle) excludeOne(order []int) bool {
	idle, weakest := 0, 0
	for _, curve := range order {
		if !c.excluded[curve] && c.kept[curve].Size > 0 && c.curves[curve].LogOdds < 0 {
			idle, weakest = idle+1, curve
		}
	}
	if idle < 2 {
		return false
	}
	c.excluded[weakest], c.kept[weakest].Size = true, 0
	return true
}
