package rows

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"reflect"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/store"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// protocol numbers the form of questions, replies and journals. They last only as long as a
// fit, so a question of another protocol starts the passes again.
const protocol = 1

// question is a pass, with all that a part needs to answer it.
type question struct {
	Protocol, Number int
	Kind             string
	Pass             []byte
	Settings         plan.Settings
	Layout           layout.Layout
	View             View

	Ordered  bool
	Division Division
	Border   bool  // the parts are to send their rows on it
	Wanted   []int // the parts whose rows matter
	Journal  []byte
}

// reply is what some parts make of a question, or of a request in the first pass.
type reply struct {
	Protocol, Number int
	Kind             string
	Question         uint32 // its checksum
	Parts            []part // that have rows
	Layout           layout.Layout
	Answer           []byte
	Border           Gathered
	Journal          []byte // from the first part alone, so that it travels once

	// In the first pass:
	Request *opening
	Survey  *survey
}

// opening is what a fit of parts starts from.
type opening struct {
	Draft   plan.Draft
	Purpose []byte
}

// Pack returns the bytes in which a struct travels between passes.
func Pack(value any) ([]byte, error) { return store.Encode("pass", protocol, value) }

// Unpack is the reverse.
func Unpack(data []byte, into any) error {
	_, err := store.Decode(data, "pass", math.MaxInt, into)
	return err
}

// Opening describes the first pass, where the passes are to end at something other than a fit.
type Opening struct {
	Purpose []byte // which Resume hands back
	// Draft, if it is set, resolves the request in place of a fit's options.
	Draft func(column.Index) (*plan.Draft, error)

	// Of plain moments at a pending model:
	View      View
	TallyOnly bool
}

// Reply answers a question for one part of the data, or without one the request itself.
func Reply(ctx context.Context, source frame.Source, o *option.Options, asked []byte, first Opening) ([]byte, error) {
	q, r := &question{}, &reply{Protocol: protocol, Number: 1}
	if asked != nil {
		if err := Unpack(asked, q); err != nil {
			return nil, err
		}
	}
	if q.Protocol == protocol {
		r.Number, r.Kind, r.Question = q.Number, q.Kind, crc32.ChecksumIEEE(asked)
	}
	reader, err := Open(ctx, source)
	if errors.Is(err, errNoRows) {
		return Pack(r)
	} else if err != nil {
		return nil, err
	}
	defer reader.Close()
	switch reader.FirstRow = o.FirstRow; {
	case reader.first.Rows == 0:
	case r.Number == 1:
		err = r.open(ctx, reader, o, first)
	default:
		err = r.answer(ctx, reader, o, q)
	}
	if err != nil {
		return nil, err
	}
	return Pack(r)
}

// open resolves the request against a part. It surveys rows whose order matters, and sums others.
func (r *reply) open(ctx context.Context, reader *Reader, o *option.Options, first Opening) error {
	if first.Draft == nil {
		first.Draft = func(index column.Index) (*plan.Draft, error) { return plan.NewDraft(index, o) }
	}
	draft, err := first.Draft(reader.Columns())
	if err != nil {
		return err
	}
	r.Request, r.Layout = &opening{*draft, first.Purpose}, *draft.Layout
	if draft.Ordered() {
		ordered, err := reader.order(ctx, draft.Layout, series.Sort)
		if err != nil {
			return err
		}
		draft.Layout.Spelling, draft.Layout.Zone = ordered.Timeline.Spelling, ordered.Timeline.Zone()
		id, err := identify(ordered, o.Part)
		if err == nil {
			r.Parts = []part{{id, reader.rows}}
			r.Survey, err = surveyOf(ordered, id, draft)
		}
		return err
	}
	p, err := draft.Finish(o.Run)
	if err != nil {
		return err
	}
	r.Kind = sumsKind
	err = r.ask(ctx, Data{Plan: p, View: first.View, holder: reader}, &sumsPass{first.TallyOnly})
	r.Parts = []part{{o.Part, reader.rows}}
	return err
}

// identify returns a part's number, or if it has none a negative fingerprint of its rows.
func identify(o *Ordered, number int) (int, error) {
	const sampled = 256
	if number > 0 {
		return number, nil
	}
	var rows []int
	for row := 0; row < o.Batch.Rows; row += o.Batch.Rows/sampled + 1 {
		rows = append(rows, row)
	}
	data, err := Pack(copyRows(o.Batch, o.layout.Names(), rows))
	sum := sha256.Sum256(data)
	return -1 - int(binary.LittleEndian.Uint64(sum[:])>>12), err
}

func (r *reply) answer(ctx context.Context, reader *Reader, o *option.Options, q *question) error {
	p, pass, err := q.open(o.Run)
	if err != nil {
		return err
	}
	id, err := r.place(ctx, reader, p, q, o.Part)
	if err != nil || !slices.Contains(q.Wanted, id) {
		return err
	}
	if r.Layout = q.Layout; id == q.Wanted[0] {
		r.Journal = q.Journal
	}
	err = r.ask(ctx, Data{Plan: p, View: q.View, holder: reader}, pass)
	r.Parts = []part{{id, reader.rows}}
	return err
}

// open returns the plan and the pass that a question holds.
func (q *question) open(run option.Run) (p *plan.Plan, pass any, err error) {
	k, known := kinds[q.Kind]
	if !known {
		return nil, nil, fault.Format("the pending model is corrupted: it asks for the unknown pass %s", text.Quote(q.Kind))
	}
	pass = k.newPass()
	if err = Unpack(q.Pass, pass); err == nil {
		p, err = plan.New(q.Settings, &q.Layout, run)
	}
	return p, pass, err
}

// place finds a part among all, lays out its rows, and returns its identity.
func (r *reply) place(ctx context.Context, reader *Reader, p *plan.Plan, q *question, number int) (id int, err error) {
	firsts := q.Division.firstRows()
	id, reader.FirstRow = number, firsts[number]
	var o *Ordered
	if q.Ordered {
		if o, err = reader.Order(ctx, p.Layout, nil); err == nil {
			id, err = identify(o, number)
		}
	}
	if err != nil {
		return id, err
	}
	first, known := firsts[id]
	if !known {
		return id, errStranger
	}
	if reader.FirstRow = first; o == nil {
		return id, nil
	}
	plain, err := o.layPart(ctx, p, &q.Division, id)
	if err == nil && plain != nil && q.Border {
		r.Border = *o.borderRows(plain, p)
	}
	return id, err
}

func (r *reply) ask(ctx context.Context, d Data, pass any) error {
	answer, err := d.holder.ask(ctx, d, kinds[r.Kind], pass)
	if err == nil {
		r.Answer, err = Pack(answer)
	}
	return err
}

// MergeReplies returns the reply of the parts of both.
func MergeReplies(first, second []byte) ([]byte, error) {
	a, b := &reply{}, &reply{}
	switch err := cmp.Or(Unpack(first, a), Unpack(second, b)); {
	case err != nil:
		return nil, err
	case a.Protocol != b.Protocol || a.Number != b.Number || a.Question != b.Question:
		return nil, fault.Input("moments can only be added if they were computed with the same pending model")
	case b.Parts == nil:
		return first, nil
	case a.Parts == nil:
		return second, nil
	}
	if err := a.merge(b); err != nil {
		return nil, err
	}
	return Pack(a)
}

func (r *reply) merge(other *reply) error {
	if r.Request != nil && other.Request != nil {
		own, theirs := &r.Request.Draft, &other.Request.Draft
		if err := plan.SameLayout(own.Layout, theirs.Layout); err != nil {
			return err
		}
		own.Layout.Spelling = cmp.Or(own.Layout.Spelling, theirs.Layout.Spelling)
		own.Layout.Zone = series.SharedZone(own.Layout.Zone, theirs.Layout.Zone)
		if len(theirs.Layout.Dates) > len(own.Layout.Dates) { // a column that is blank in a part shows no dates there
			own.Layout.Dates = theirs.Layout.Dates
		}
		if !reflect.DeepEqual(own.Settings, theirs.Settings) || !reflect.DeepEqual(own.Curves, theirs.Curves) || r.Kind != other.Kind ||
			own.Additive() != theirs.Additive() || !slices.Equal(own.Separable(), theirs.Separable()) {
			return fault.Input("moments can only be added if they were computed with the same options")
		}
	}
	if r.Parts = append(r.Parts, other.Parts...); r.Journal == nil {
		r.Journal = other.Journal
	}
	if r.Survey != nil && other.Survey != nil {
		return r.Survey.merge(other.Survey)
	}
	err := r.Border.Merge(nil, &other.Border)
	if err == nil {
		r.Answer, err = mergePacked(r.Kind, &r.Layout, r.Answer, other.Answer)
	}
	return err
}

// mergePacked merges two answers to a kind of pass.
func mergePacked(name string, l *layout.Layout, first, second []byte) ([]byte, error) {
	k, known := kinds[name]
	if !known {
		return nil, fault.Format("the moments are corrupted: they answer the unknown pass %s", text.Quote(name))
	}
	sum, more := k.newAnswer(), k.newAnswer()
	err := cmp.Or(Unpack(first, sum), Unpack(second, more))
	if err == nil {
		err = k.merge(l, sum, more)
	}
	if err != nil {
		return nil, err
	}
	return Pack(sum)
}
