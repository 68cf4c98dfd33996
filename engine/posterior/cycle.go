package posterior

import (
	"context"
	"math"
	"slices"
	"sort"
)

// Curves returns the posterior of each curve, on its ladder if that is not
// nil. It starts from whole windows and cycles, strongest curve first, so that
// the order in which the curves were given does not matter.
func (j *Joint) Curves(ctx context.Context, ladders [][]float64) ([]Curve, error) {
	n := len(j.Bases)
	c := cycle{j, ladders, make([]Curve, n), make([]prior, n), make([]Kept, n)}
	order := make([]int, n)
	for curve := range order {
		order[curve] = curve
	}
	if err := c.sweep(ctx, order, nil); err != nil || n == 1 {
		return c.curves, err
	}
	sort.SliceStable(order, func(a, b int) bool { return c.curves[order[a]].LogOdds > c.curves[order[b]].LogOdds })
	for curve, own := range c.curves {
		c.alone[curve] = own.prior
		c.keep(curve, own.Whole(own.Smoothing))
	}
	var excluded []int
	for {
		if err := c.settle(ctx, order); err != nil {
			return nil, err
		}
		idle, err := c.exclude(ctx, order)
		if err != nil {
			return nil, err
		}
		if len(idle) == 0 {
			return c.curves, c.sweep(ctx, excluded, nil)
		}
		excluded = append(excluded, idle...)
		order = slices.DeleteFunc(order, func(curve int) bool { return slices.Contains(idle, curve) })
	}
}

type cycle struct {
	joint   *Joint
	ladders [][]float64
	curves  []Curve
	alone   []prior // of each curve without the others
	kept    []Kept
}

// sweep finds the posterior of some curves in turn, and after each calls then, if given.
func (c *cycle) sweep(ctx context.Context, curves []int, then func(curve int)) error {
	return c.joint.reduceEach(curves, c.kept, func(r *Reduction) error {
		own, err := Of(ctx, r.Problem, c.ladders[r.curve])
		if err != nil {
			return err
		}
		r.Problem = own.problem
		if c.curves[r.curve] = (Curve{own, r}); then != nil {
			then(r.curve)
		}
		return nil
	})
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

// settle sweeps until the curves are kept as they were. It does not wait for idle
// ones that are about to be excluded.
func (c *cycle) settle(ctx context.Context, order []int) error {
	for range 8 {
		var moved []int
		err := c.sweep(ctx, order, func(curve int) {
			was := c.kept[curve]
			now := c.keep(curve, c.curves[curve].Kept(upperEnd))
			if now.Size != was.Size || now.First != was.First || !(math.Abs(math.Log(now.Smoothing/was.Smoothing)) < 0.05) {
				moved = append(moved, curve)
			}
		})
		if len(c.idle(order)) > 1 {
			moved = slices.DeleteFunc(moved, func(curve int) bool { return c.curves[curve].LogOdds < 0 })
		}
		if err != nil || len(moved) == 0 {
			return err
		}
	}
	return nil
}

// idle returns the curves that serve as covariates without a probable effect, weakest first.
func (c *cycle) idle(order []int) (idle []int) {
	for _, curve := range slices.Backward(order) {
		if c.kept[curve].Size > 0 && c.curves[curve].LogOdds < 0 {
			idle = append(idle, curve)
		}
	}
	return idle
}

// exclude handles curves that stand in for each other. Each may look idle beside
// the rest, and setting all of them to zero would lose a real effect. So they stop
// serving as covariates one by one, weakest first, each only if it still looks idle
// without those before it. The strongest stays. It returns those that stopped.
func (c *cycle) exclude(ctx context.Context, order []int) (excluded []int, err error) {
	idle := c.idle(order)
	if len(idle) < 2 {
		return nil, nil
	}
	judge := func(curve int) {
		if own := c.curves[curve]; own.LogOdds < 0 {
			c.kept[curve].Size, excluded = 0, append(excluded, curve)
		} else {
			c.keep(curve, own.Kept(upperEnd))
		}
	}
	judge(idle[0])
	err = c.sweep(ctx, idle[1:len(idle)-1], judge)
	return excluded, err
}
