package engine

import (
	"cmp"
	"context"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/prepare"
	"lagcut/engine/internal/request"
	"lagcut/engine/simulate"
)

// SimulateOptions describes a draw from one of the paper's scenarios.
type SimulateOptions struct {
	Run
	Scenario   int     `json:"scenario" range:"[1,3]"`
	N          int     `json:"n" range:"[1,1e8]"`
	Seed       int64   `json:"seed" range:"[0,Inf)"`
	Points     int     `json:"points" range:"[2,100000]"`
	SNR        float64 `json:"snr" range:"(0,Inf]"`
	Quadrature string  `json:"quadrature" choice:"exact,trapezoid,simpson,sum"`
}

// mostGenerated bounds the values that a call may create from its options alone.
const mostGenerated = 1 << 27

// Simulate returns the columns "y", "signal" and "x", whose children are named
// by their lags. The true cutoff is 0.5.
func Simulate(ctx context.Context, options SimulateOptions) (*frame.Batch, error) {
	if err := request.Check(options); err != nil {
		return nil, err
	}
	d := simulate.Design{
		Scenario: cmp.Or(options.Scenario, 2), N: cmp.Or(options.N, 100), Points: cmp.Or(options.Points, 101),
		Seed: uint64(options.Seed), SNR: cmp.Or(options.SNR, 2),
	}
	if options.Quadrature != "exact" {
		d.Rule = basis.Rule(options.Quadrature)
	}
	if d.N > mostGenerated/d.Points {
		return nil, fault.Input("n must be at most %d with %d points, not %d", mostGenerated/d.Points, d.Points, d.N)
	}
	sample, err := simulate.Draw(ctx, d)
	if err != nil {
		return nil, err
	}
	x, err := prepare.ColumnsByLag(ctx, sample.X, sample.Lags)
	return &frame.Batch{Rows: d.N, Columns: []frame.Column{frame.Numbers("y", sample.Y), frame.Numbers("signal", sample.Signal), x}}, err
}
