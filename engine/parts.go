package engine

import (
	"context"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
)

// finished names the pass of a pending model that holds the plain moments which were asked for.
const finished = "finished"

// answerPart returns one part's reply to the pass that a pending model asks for, or to the first.
func answerPart(ctx context.Context, source frame.Source, o *Options, current *model.Model) (*model.Moments, error) {
	var question []byte
	var opening rows.Opening
	var err error
	switch name := plan.NeedsPasses(o); {
	case current != nil && current.Next != nil && current.Next.Kind == finished:
		return model.DecodeMoments(current.Next.Question)
	case current != nil && current.Next != nil && current.Next.Kind != plan.Prediction:
		question = current.Next.Question
	case o.Predict != nil && (current == nil || o.Part == 0):
		err = fault.Input("predict needs part, and in the first pass the fitted model")
	case o.Predict != nil:
		opening, err = model.OpenPrediction(current, *o.Predict)
	case o.Until == "moments" && name != "":
		err = fault.Input("%s takes several passes over the rows, so no one set of moments holds it; fit the data itself", name)
	case current != nil && (o.Until != "moments" || current.Round == nil):
		err = fault.Input("the pending model came from moments with other options, or without part; start again without it")
	case current != nil:
		opening = rows.Opening{View: current.Weighs(rows.Data{}).View, TallyOnly: current.Round.Final}
		opening.Purpose, err = model.Encode(current)
	}
	if err != nil {
		return nil, err
	}
	reply, err := rows.Reply(ctx, source, o, question, opening)
	return &model.Moments{Reply: reply}, err
}

// resume goes on with a fit of parts, as far as their replies take it.
func resume(ctx context.Context, reply []byte, o *Options) (*model.Model, error) {
	journal, data, purpose, err := rows.Resume(ctx, reply, o.Run)
	if err != nil {
		return nil, err
	}
	if data.Settings.ChangedBy(o) {
		return nil, fault.Input("a fit of parts takes its options from the first pass; give them when computing the moments")
	}
	pending := &model.Model{Settings: data.Settings, Layout: layout.Layout{Response: data.Layout.Response}}
	state := pending
	switch journal.Until() {
	case "moments":
		pending.Next, err = finishMoments(ctx, data, purpose)
	case plan.Prediction:
		state, err = model.PredictParts(ctx, data, journal.Division, purpose)
	default:
		var r *result
		if r, err = fit(ctx, data, false); err == nil {
			state = r.state
		}
	}
	if next := journal.Next(); next != nil {
		pending.Next = next
		return pending, nil
	}
	return state, err
}

func finishMoments(ctx context.Context, data rows.Data, current []byte) (next *rows.Next, err error) {
	var before *model.Model
	if current != nil {
		if before, err = model.Decode(current); err != nil {
			return nil, err
		}
	}
	read, err := plainMoments(ctx, data, before)
	if err != nil {
		return nil, err
	}
	next = &rows.Next{Kind: finished}
	next.Question, err = model.EncodeMoments(read)
	return next, err
}
