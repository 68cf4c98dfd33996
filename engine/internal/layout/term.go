package layout

import (
	"slices"
	"strconv"

	"lagcut/engine/basis"
	"lagcut/engine/internal/bend"
	"lagcut/engine/internal/profile"
)

// Term is a block of columns with a prior of its own. It applies some transforms to a curve's
// values, and each transform gets a slope over the lags. A curve's first term is its line, whose
// one transform changes nothing. Each of its bends has a transform for every piece.
type Term struct {
	Index int  // among all terms: the curves' lines, in order, and then the others
	Curve int  // the position of its curve, and so of that curve's line
	Alone bool // its curve has no other term

	of   *Curve
	rank int       // among its curve's terms
	side bend.Side // nil for a line
}

// Bend is one side of a curve's effect that departs from its line.
type Bend struct {
	Curve int
	Side  bend.Side
}

// Bending reports whether a curve's slope depends on the predictor's value.
func (l *Layout) Bending(curve int) bool {
	return slices.ContainsFunc(l.Bends, func(b Bend) bool { return b.Curve == curve })
}

// Terms returns all of them, in order.
func (l *Layout) Terms() []Term {
	terms, ranks := make([]Term, 0, len(l.Curves)+len(l.Bends)), make([]int, len(l.Curves))
	for i := range l.Curves {
		terms = append(terms, Term{Index: i, Curve: i, Alone: !l.Bending(i), of: &l.Curves[i]})
	}
	for _, b := range l.Bends {
		ranks[b.Curve]++
		terms = append(terms, Term{Index: len(terms), Curve: b.Curve, of: &l.Curves[b.Curve], rank: ranks[b.Curve], side: b.Side})
	}
	return terms
}

// TermsOf returns the terms of a curve, its line first.
func (l *Layout) TermsOf(curve int) []Term {
	return slices.DeleteFunc(l.Terms(), func(t Term) bool { return t.Curve != curve })
}

// IsLine reports whether the term is its curve's first.
func (t Term) IsLine() bool { return t.rank == 0 }

// Name labels the term's coefficients.
func (t Term) Name() string {
	if t.IsLine() {
		return t.of.Name
	}
	return t.of.Name + ".bend" + strconv.Itoa(t.rank)
}

// Transforms returns their number.
func (t Term) Transforms() int { return max(t.side.Pieces(), 1) }

// Transform applies one of them to a value.
func (t Term) Transform(which int, x float64) float64 {
	if t.IsLine() {
		return x
	}
	return t.side.At(which, x)
}

// Values returns the term's columns in a row, given its curve's: one transform after another.
func (t Term) Values(curve []float64) []float64 {
	values := make([]float64, 0, t.Transforms()*len(curve))
	for which := range t.Transforms() {
		for _, x := range curve {
			values = append(values, t.Transform(which, x))
		}
	}
	return values
}

// Design takes those values to their integrals against a basis. The transforms alternate in
// the result, as they do in the term's coefficients.
func (t Term) Design(spline basis.Spline, rule basis.Rule) *basis.Design {
	one := spline.Design(t.of.ColumnLags(), rule)
	if t.Transforms() == 1 {
		return one
	}
	all := &basis.Design{Lags: one.Lags * t.Transforms()}
	for k, weights := range one.Weights {
		for which := range t.Transforms() {
			all.From, all.Weights = append(all.From, which*one.Lags+one.From[k]), append(all.Weights, weights)
		}
	}
	return all
}

// Prior returns the term's prior before any search for shapes, given the step between lags.
func (t Term) Prior(step float64) *profile.Prior {
	return &profile.Prior{Step: step, Channels: t.side.Pieces()}
}
