package bridge

import (
	"context"
	"math"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/scratch"
	"lagcut/engine/posterior"
)

// lasso minimises bᵀAb − 2cᵀb + Σ g_k|b_k| exactly, by an active-set method on
// an updated Cholesky factor. Each solve starts from the last solution.
//
// Coordinate descent stalls on so ill-conditioned a matrix, and the cutoff is read from exact
// zeros.
type lasso struct {
	system *posterior.System
	cross  []float64
	b      []float64
	sign   []float64 // 0 outside the active set
	active []int     // in the order of the factor's rows
	factor *kernel.Factor
	trial  []float64

	// forward is the half-solved right-hand side. Its first settled values outlive
	// a change of the active set, which mostly happens at its end.
	forward []float64
	settled int
}

func newLasso(size int) *lasso {
	return &lasso{
		b: make([]float64, size), sign: make([]float64, size), trial: make([]float64, size), forward: make([]float64, size),
		active: make([]int, 0, size), factor: scratch.Factor(size),
	}
}

// reset starts a new problem at b.
func (l *lasso) reset(system *posterior.System, cross, b []float64) {
	l.system, l.cross, l.active = system, cross, l.active[:0]
	copy(l.b, b)
	clear(l.sign)
	end := support(b)
	l.factor.CopyFrom(system.Factor(), end)
	for k := range end {
		l.active, l.sign[k] = append(l.active, k), math.Copysign(1, b[k])
	}
	for k := end - 1; k >= 0; k-- {
		if b[k] == 0 {
			l.remove(k)
		}
	}
}

// support returns the number of coefficients up to the last that is not zero.
func support(b []float64) int {
	end := len(b)
	for end > 0 && b[end-1] == 0 {
		end--
	}
	return end
}

func (l *lasso) remove(position int) {
	k := l.active[position]
	l.b[k], l.sign[k] = 0, 0
	l.active = append(l.active[:position], l.active[position+1:]...)
	l.factor.Delete(position)
	l.settled = min(l.settled, position)
}

// solve moves to the minimum under halfWeights, which are g/2 and infinite
// only where b is zero. It reports false if it ran out of steps, or was cancelled.
func (l *lasso) solve(ctx context.Context, halfWeights []float64) bool {
	entered := -1
	l.settled = 0
	for left := 50 * (len(l.b) + 1); left > 0 && ctx.Err() == nil; left-- {
		trial := l.minimiseOnFace(halfWeights)
		if position, step := l.firstCrossing(trial); position >= 0 {
			stalled := l.active[position] == entered
			for i, k := range l.active {
				l.b[k] += step * (trial[i] - l.b[k])
			}
			l.remove(position)
			if stalled {
				// A coefficient that truly violates its condition moves the way
				// of its sign. This one's violation was rounding error.
				return true
			}
			entered = -1
			continue
		}
		for i, k := range l.active {
			l.b[k] = trial[i]
		}
		if entered = l.enter(halfWeights); entered < 0 {
			return true
		}
	}
	return false
}

// minimiseOnFace returns the minimum over the active set with its signs held fixed.
func (l *lasso) minimiseOnFace(halfWeights []float64) []float64 {
	const fewest = 2 // rows left, below which the vector kernel gains nothing
	z, trial := l.forward[:len(l.active)], l.trial[:len(l.active)]
	if len(z)-l.settled > fewest {
		l.settled = 0
	}
	cross, fresh := l.cross, z[l.settled:]
	sign, halfWeights := l.sign[:len(cross)], halfWeights[:len(cross)]
	for i, k := range l.active[l.settled:][:len(fresh)] {
		fresh[i] = cross[k] - halfWeights[k]*sign[k]
	}
	if l.settled == 0 {
		l.factor.Forward(z)
	}
	for i := l.settled; i > 0 && i < len(z); i++ {
		sum := z[i]
		for j, earlier := range z[:i] {
			sum -= l.factor.At(j, i) * earlier
		}
		z[i] = sum / l.factor.At(i, i)
	}
	l.settled = len(z)
	copy(trial, z)
	l.factor.Backward(trial)
	return trial
}

// firstCrossing returns the position of the first coefficient to reach zero
// on the way to trial, or −1, and how far along that is.
func (l *lasso) firstCrossing(trial []float64) (position int, step float64) {
	position, step = -1, math.Inf(1)
	sign, trial := l.sign, trial[:len(l.active)]
	for i, k := range l.active {
		if trial[i]*sign[k] > 0 {
			continue
		}
		at := 0.0
		if l.b[k]*l.sign[k] > 0 {
			at = l.b[k] / (l.b[k] - trial[i])
		}
		if at < step {
			position, step = i, at
		}
	}
	return position, step
}

// enter activates the zero coefficient that most violates its optimality
// condition, and returns it, or −1 if there is none.
func (l *lasso) enter(halfWeights []float64) int {
	if len(l.active) == len(l.b) {
		return -1
	}
	b := l.b[:support(l.b)]
	worst, excess, direction := -1, 0.0, 0.0
	sign := l.sign[:len(halfWeights)]
	for k, limit := range halfWeights {
		if sign[k] != 0 || limit > math.MaxFloat64 {
			continue
		}
		pull := l.cross[k] - l.system.RowTimes(k, b)
		if over := math.Abs(pull) - limit*(1+1e-10); over > excess {
			worst, excess, direction = k, over, math.Copysign(1, pull)
		}
	}
	if worst < 0 {
		return -1
	}
	column := l.trial[:len(l.active)]
	for i, k := range l.active {
		column[i] = l.system.At(worst, k)
	}
	if !l.factor.Append(column, l.system.At(worst, worst), 1e-15) {
		return -1
	}
	l.active, l.sign[worst] = append(l.active, worst), direction
	return worst
}
