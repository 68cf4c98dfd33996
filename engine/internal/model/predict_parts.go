package model

import (
	"cmp"
	"context"
	"reflect"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
)

// A part predicts its own rows, but for those whose windows or errors reach into other parts.
// The passes find those rows and predict them, and the model that they end at holds the results.

// predictionPass predicts the rows on the border, and sums an attribution over all.
type predictionPass struct {
	Model   []byte
	Options option.PredictOptions
	Rows    int
}

type predicted struct {
	Numbers []int       // of the border's rows, from 0
	Columns [][]float64 // their results
	Found   findings
}

// predictedParts is what the passes leave.
type predictedParts struct {
	predicted
	Division rows.Division
	Options  option.PredictOptions
}

var askPrediction = rows.Define[predictionPass, predicted]("predict")

func (a *predicted) Merge(_ *layout.Layout, other *predicted) error {
	if other.Numbers != nil { // only the border has any
		a.Numbers, a.Columns = other.Numbers, other.Columns
	}
	a.Found.add(other.Found)
	return nil
}

func (q predictionPass) Answer(ctx context.Context, d rows.Data, b *rows.Block) (*predicted, error) {
	answer := &predicted{}
	if !b.Gathered() && q.Options.Type != attributionTotal {
		return answer, nil
	}
	s, err := Decode(q.Model)
	if err != nil {
		return nil, err
	}
	q.Options.Run = d.Run
	p, err := newPrediction(s, q.Options)
	if err != nil {
		return nil, err
	}
	p.layout, p.rows = d.Layout, q.Rows
	results, err := p.results(ctx)
	if err != nil {
		return nil, err
	}
	columns, err := p.ofBlock(ctx, b, results)
	if answer.Found = p.found; err != nil || q.Options.Type == attributionTotal {
		return answer, err
	}
	var own []int
	for row := range b.Rows {
		if b.Source(row) >= 0 && !b.Spared(row) {
			own, answer.Numbers = append(own, row), append(answer.Numbers, b.Number(row)-1)
		}
	}
	for _, values := range columns {
		answer.Columns = append(answer.Columns, lists.Pick(values, own))
	}
	return answer, nil
}

// OpenPrediction describes the first pass of a prediction for parts.
func OpenPrediction(s *Model, o option.PredictOptions) (opening rows.Opening, err error) {
	p, err := newPrediction(s, o)
	if err = cmp.Or(err, s.Complete()); err != nil {
		return opening, err
	}
	opening.Draft = func(index column.Index) (*plan.Draft, error) {
		err := p.match(index)
		return plan.ForPrediction(s.Settings, p.layout), err
	}
	pass := predictionPass{Options: p.PredictOptions}
	if pass.Model, err = Encode(s); err == nil {
		opening.Purpose, err = rows.Pack(pass)
	}
	return opening, err
}

// PredictParts runs the passes of that prediction, and returns the model that holds their results.
func PredictParts(ctx context.Context, d rows.Data, division rows.Division, purpose []byte) (*Model, error) {
	var pass predictionPass
	if err := rows.Unpack(purpose, &pass); err != nil {
		return nil, err
	}
	pass.Rows, _ = d.Reach()
	answer, err := askPrediction(ctx, d, pass)
	if err != nil {
		return nil, err
	}
	s, err := Decode(pass.Model)
	if err == nil {
		s.Next = &rows.Next{Kind: plan.Prediction}
		s.Next.Question, err = rows.Pack(predictedParts{*answer, division, pass.Options})
	}
	return s, err
}

// parts returns what passes have left in the model for this prediction, or nil if it is a plain one.
func (p *prediction) parts() (*predictedParts, error) {
	switch prepared := p.Next != nil && p.Next.Kind == plan.Prediction; {
	case !prepared && p.Part > 0:
		return nil, fault.Input("part needs the model that the passes of a prediction end at; compute moments with predict first")
	case !prepared:
		return nil, p.Complete()
	}
	parts := &predictedParts{}
	if err := rows.Unpack(p.Next.Question, parts); err != nil {
		return nil, err
	}
	asked, own := &parts.Options, p.PredictOptions
	asked.Run, asked.Inputs, own.Run, own.Inputs = option.Run{}, option.Inputs{}, option.Run{}, option.Inputs{}
	if !reflect.DeepEqual(*asked, own) || p.Part == 0 && p.Type != attributionTotal {
		return nil, fault.Input("this model serves one prediction of parts; pass that prediction's options, and part")
	}
	return parts, nil
}

// mend puts the border's results into those of a part that has some rows before it.
func (parts *predictedParts) mend(result *frame.Batch, before int) {
	for i, number := range parts.Numbers {
		for j := 0; number >= before && number < before+result.Rows && j < len(parts.Columns); j++ {
			result.Columns[j].Float64[number-before] = parts.Columns[j][i]
		}
	}
}
