package plan

import (
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/bend"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/profile"
)

// allowBends marks the curves whose effects may bend. Their ranges wait for the rows.
func allowBends(l *layout.Layout, d *option.Data, curves []option.Curve) error {
	for _, name := range d.Nonlinear {
		if !slices.ContainsFunc(l.Curves, func(c layout.Curve) bool { return c.Name == name }) {
			return fault.Input("nonlinear must be true or name histories: %v", UnknownCurve(l, name))
		}
	}
	for i := range l.Curves {
		if c := &l.Curves[i]; d.AllNonlinear || curves[i].Nonlinear || slices.Contains(d.Nonlinear, c.Name) {
			c.Range = &bend.Range{}
		}
	}
	return nil
}

func mayBend(l *layout.Layout) bool {
	return slices.ContainsFunc(l.Curves, func(c layout.Curve) bool { return c.Range != nil })
}

// bendingSpace returns the space of a term whose curve has bends. They share their knots,
// which are few, since each stands for a coefficient in every piece.
func (p *Plan) bendingSpace(term int) Space {
	const widest, knotsOfLags, knotsOfMeans = 200, 42, 30
	curve := p.Layout.CurveOf(term)
	lags := p.Layout.Curves[curve].ColumnLags()
	_, sorted := basis.Ascending(lags)
	knots := profile.Few(sorted, knotsOfLags)
	if len(lags) > widest {
		knots = profile.Few(sorted, knotsOfMeans)
	}
	if given := p.Settings.Curves[curve].Intervals; given > 0 {
		knots = basis.Uniform(sorted[0], sorted[len(sorted)-1], given, 1).Knots
	}
	sp := Space{Basis: basis.Spline{Degree: 1, Knots: knots}, Grid: lags, Rule: p.Settings.Quadrature, Step: profile.Step(sorted)}
	if sp.design = Design(p.Layout, term, sp.Basis, sp.Rule); term != curve {
		sp.Channels = p.Layout.Bends[term-len(p.Layout.Curves)].Side.Pieces()
		sp.Basis.Knots, sp.Grid = profile.Interleave(knots, sp.Channels), slices.Repeat(lags, sp.Channels)
	}
	if sp.FirstKnots = sp.Basis.Knots; len(lags) > widest {
		sp.Mapping, sp.design, sp.Grid = sp.design, nil, nil
	}
	return sp
}

// Design takes a term's values in a block to their integrals against the basis of its
// curve. A bend has its pieces side by side there, and alternating in its coefficients.
func Design(l *layout.Layout, term int, spline basis.Spline, rule basis.Rule) *basis.Design {
	one := spline.Design(l.Curves[l.CurveOf(term)].ColumnLags(), rule)
	if term < len(l.Curves) {
		return one
	}
	pieces := l.Bends[term-len(l.Curves)].Side.Pieces()
	all := &basis.Design{Lags: one.Lags * pieces}
	for k, weights := range one.Weights {
		for piece := range pieces {
			all.From, all.Weights = append(all.From, piece*one.Lags+one.From[k]), append(all.Weights, weights)
		}
	}
	return all
}
