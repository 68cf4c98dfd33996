package rows

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
)

// Shocks describes how some residuals go together at each step, such as those of a panel at each time.
type Shocks struct {
	Steps         []int
	Sums, Squares []float64 // of the residuals at each of those
	Fourths       float64   // the sum of all their fourth powers
}

// Merge adds those of other rows.
func (s *Shocks) Merge(_ *layout.Layout, other *Shocks) error {
	add := s.adder()
	for i, step := range other.Steps {
		add(step, other.Sums[i], other.Squares[i])
	}
	s.Fourths += other.Fourths
	return nil
}

func (s *Shocks) adder() func(step int, sum, square float64) {
	known := make(map[int]int, len(s.Steps))
	for i, step := range s.Steps {
		known[step] = i
	}
	return func(step int, sum, square float64) {
		at, found := known[step]
		if !found {
			at, known[step] = len(s.Steps), len(s.Steps)
			s.Steps, s.Sums, s.Squares = append(s.Steps, step), append(s.Sums, 0), append(s.Squares, 0)
		}
		s.Sums[at], s.Squares[at] = s.Sums[at]+sum, s.Squares[at]+square
	}
}

// Adder returns a function that adds one residual.
func (s *Shocks) Adder() func(step int, residual float64) {
	add := s.adder()
	return func(step int, residual float64) {
		add(step, residual, residual*residual)
		s.Fourths += residual * residual * residual * residual
	}
}

// DesignEffect returns the factor by which their correlation raises the variance of their sum.
func (s *Shocks) DesignEffect() float64 { return kernel.Dot(s.Sums, s.Sums) / floats.Sum(s.Squares) }

// Deviate returns the evidence that residuals of one time are correlated, as a normal deviate.
func (s *Shocks) Deviate() float64 {
	pairs := kernel.Dot(s.Squares, s.Squares) - s.Fourths
	if !(pairs > 0) {
		return 0
	}
	return (kernel.Dot(s.Sums, s.Sums) - floats.Sum(s.Squares)) / math.Sqrt(2*pairs)
}

type shocksPass struct{ Residual }

var askShocks = Define[shocksPass, Shocks]("shocks")

func (p shocksPass) Answer(ctx context.Context, d Data, b *Block) (*Shocks, error) {
	t, sets, err := p.values(ctx, d, b)
	if err != nil {
		return nil, err
	}
	s := &Shocks{}
	add, w := s.Adder(), Whitening{Mean: []float64{p.Intercept}, Filter: p.Filter, sets: sets}
	return s, ReadingOf(d.Plan).Whiten(ctx, alone(b), t, w, func(rows []int, values []float64) error {
		for i, row := range rows {
			add(b.order.moment(b.Source(row)), values[2*i])
		}
		return ctx.Err()
	})
}

// Shocks describes the residuals Σ coefficients[j]·variable j − intercept of ordered rows.
func (e Errors) Shocks(ctx context.Context, coefficients []float64, intercept float64) (*Shocks, error) {
	return askShocks(ctx, e.data, shocksPass{e.residual(coefficients, intercept)})
}
