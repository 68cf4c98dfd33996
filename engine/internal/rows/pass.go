package rows

import (
	"cmp"
	"context"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
)

// Data is all the rows of a fit, wherever they lie, as a pass is to see them.
type Data struct {
	*plan.Plan
	View
	Extent *Extent // nil unless the rows are in order
	holder holder
}

// View is what a pass needs to know beside the plan. It can be saved.
type View struct {
	// Working is the predictor at which the rows of a response that is not Gaussian are
	// weighted. It is nil in the first round.
	Working *Predictor
	Filter  *Filter // of those rows, where their errors are correlated
	Without []Fence // rows with a value beyond one of these are left out
	Few     bool    // the rows are hardly more than the columns of a long window
	Keys    []Key   // the covariates' columns; nil where each block finds its own
}

// holder has the rows: a Reader in memory, or the parts of a Journal.
type holder interface {
	// ask returns the merged answers of all rows to a pass.
	ask(ctx context.Context, d Data, k *kind, pass any) (any, error)
	// reach returns the numbers, from 0, of the leading rows that a pass visits, and whether those are all.
	reach() (from, to int, whole bool)
	ordered() bool
}

// Under returns the same rows under another plan.
func (d Data) Under(p *plan.Plan) Data {
	d.Plan, d.Working, d.Filter = p, nil, nil
	return d
}

// Reach returns how many rows a pass visits, and whether those are all. The later batches of
// a long stream are gone after the first pass.
func (d Data) Reach() (rows int, whole bool) {
	from, to, whole := d.holder.reach()
	return to - from, whole
}

// Pass is a question about rows. It is a value whose exported fields say all there is to it,
// and so is its answer, so both can travel to wherever the rows are.
type Pass[A any] interface {
	Answer(ctx context.Context, d Data, b *Block) (*A, error)
}

// Answer is what some rows make of a pass. Answers merge in any grouping, and the zero answer
// is that of no rows.
type Answer[A any] interface {
	*A
	Merge(l *layout.Layout, other *A) error
}

// kind is a type of pass, with its type of answer.
type kind struct {
	name               string
	newPass, newAnswer func() any
	answer             func(ctx context.Context, d Data, b *Block, pass any) (any, error)
	merge              func(l *layout.Layout, into, other any) error
}

var kinds = map[string]*kind{}

// Define registers a type of pass under a name, and returns the function that asks it.
func Define[P Pass[A], A any, M Answer[A]](name string) func(context.Context, Data, P) (*A, error) {
	k := &kind{
		name: name, newPass: func() any { return new(P) }, newAnswer: func() any { return new(A) },
		answer: func(ctx context.Context, d Data, b *Block, pass any) (any, error) {
			return (*pass.(*P)).Answer(ctx, d, b)
		},
		merge: func(l *layout.Layout, into, other any) error { return into.(M).Merge(l, other.(*A)) },
	}
	kinds[name] = k
	return func(ctx context.Context, d Data, pass P) (*A, error) {
		answer, err := d.holder.ask(ctx, d, k, &pass)
		if err != nil {
			return nil, err
		}
		return answer.(*A), nil
	}
}

func (r *Reader) ask(ctx context.Context, d Data, k *kind, pass any) (total any, err error) {
	done := 0
	err = r.Each(ctx, d.Layout, func(b *Block) error {
		b, err := b.seenAs(ctx, d)
		if err != nil {
			return err
		}
		own, err := k.answer(ctx, d, b, pass)
		if err == nil && total != nil {
			if sums, summed := own.(*Totals); summed {
				b.odd = sums.Sums.wilderThan(&total.(*Totals).Sums)
			}
			err = k.merge(d.Layout, total, own)
		} else {
			total = own
		}
		done += b.Rows
		plan.Progress(d.Run, "rows", done, 0)
		return err
	})
	if total == nil {
		total = k.newAnswer()
	}
	return total, err
}

func (r *Reader) reach() (from, to int, whole bool) {
	return r.FirstRow, r.FirstRow + cmp.Or(r.leading, r.rows), r.leading == 0
}

func (r *Reader) ordered() bool { return r.Ordered != nil }

// seenAs gives a block the layout's bends and shared errors, and returns it less the rows that are left out.
func (b *Block) seenAs(ctx context.Context, d Data) (*Block, error) {
	b.layout = d.Layout
	b.dropUniformLevels(d.Settings.Family)
	if err := cmp.Or(b.bend(ctx), b.share(ctx)); err != nil || d.Without == nil {
		return b, err
	}
	if err := b.Screen(ctx); err != nil {
		return nil, err
	}
	rest := *b
	rest.Skip = make([]bool, b.Rows)
	copy(rest.Skip, b.Skip)
	for _, f := range d.Without {
		f.Each(b, func(row, _ int, _ float64) { rest.Skip[row] = true })
	}
	dropUniformSets(&rest, d.Settings.Family)
	return &rest, nil
}
