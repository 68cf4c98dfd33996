package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// Journal holds the rows of a fit whose parts lie elsewhere, as the answers that they have given.
//
// A fit is plain code that asks for one pass after another. After each pass it runs again from
// the start: the journal gives it the answers so far, and stops it at the first new question.
// A long loop marks its state, so that it resumes there.
type Journal struct {
	contents
	until    string
	fresh    bool // the last entry still lacks the border's answer
	question *question
	sealed   []byte // the question, as it travels
	together []string
}

// contents is what a journal keeps between passes.
type contents struct {
	Opening  []byte
	Clock    series.Clock
	Ordered  bool
	Division Division
	Census   plan.Census
	Border   Gathered
	transcript
	Passes int
	Wanted []int // by the latest
}

// transcript holds the answers that a fit has had, and how far it has read them this time.
type transcript struct {
	Entries []entry
	next    int
}

// replay returns the next answer, which must be to a kind of pass.
func (t *transcript) replay(k *kind) (any, error) {
	own, answer := &t.Entries[t.next], k.newAnswer()
	if t.next++; own.Kind != k.name {
		return nil, fault.Input("the fit took another course than when it asked for these moments; run its passes with one version of lagcut, and fit them on one machine")
	}
	return answer, Unpack(own.Value, answer)
}

// entry is the answer to a kind of pass, or the state of a loop.
type entry struct {
	Kind  string
	Value []byte
}

// errWaiting stops a fit that needs another pass.
var errWaiting = errors.New("the fit waits for another pass over the rows")

// Resume takes the reply of all parts. It returns their journal, the rows as a fit sees them,
// and the purpose of any Opening.
func Resume(ctx context.Context, replied []byte, run option.Run) (j *Journal, d Data, purpose []byte, err error) {
	j, r, start := &Journal{}, &reply{}, &opening{}
	if err := Unpack(replied, r); err != nil {
		return nil, d, nil, err
	}
	switch {
	case r.Protocol != protocol:
		err = fault.Input("these moments belong to the passes of another release; compute them again, without current")
	case r.Number == 1:
		err = j.open(ctx, r)
	default:
		err = j.add(r)
	}
	if err == nil {
		err = Unpack(j.Opening, start)
	}
	if err == nil {
		err = start.Draft.Separate(j.Census)
	}
	if err != nil {
		return nil, d, nil, err
	}
	j.Passes, j.until, start.Draft.Layout.Clock = r.Number, start.Draft.Data.Until, j.Clock
	if d.Plan, err = start.Draft.Finish(run); err == nil && r.Survey != nil {
		err = j.divide(ctx, r.Survey, d.Plan)
	}
	d.holder = j
	return j, d, start.Purpose, err
}

// open starts a journal from the first pass.
func (j *Journal) open(ctx context.Context, r *reply) (err error) {
	if r.Request == nil {
		return errNoRows
	}
	parts, draft := r.Parts, &r.Request.Draft
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(max(a.ID, 0), max(b.ID, 0)) })
	if j.Division.Parts = parts; len(j.Division.firstRows()) < len(parts) {
		return fault.Input("two parts have the same number, or the same rows and no number; give each its own with part")
	}
	if r.Survey == nil {
		j.Entries = []entry{{r.Kind, r.Answer}}
	} else {
		j.Census, j.Ordered, j.Clock, j.Division.Loose = r.Survey.census(draft), true, draft.Layout.Clock, draft.Predicts()
	}
	if j.Ordered && !draft.Predicts() {
		if j.Clock, err = r.Survey.clock(ctx, &j.Division, draft); err != nil {
			return err
		}
	}
	j.Opening, err = Pack(r.Request)
	return err
}

func (j *Journal) divide(ctx context.Context, s *survey, p *plan.Plan) error {
	v := &j.Division
	if len(v.Parts) > 1 && v.Parts[0].ID < 0 && p.Layout.Time == "" && p.InTime() {
		return fault.Input("without time the rows count as steps, so the parts need an order; number them with part, or pass time")
	}
	if v.Loose {
		s.Sets = nil
	}
	shared, err := s.divide(ctx, v, p.Layout)
	if !v.Loose { // predictions must keep the order of their rows
		j.together = s.together(v, p, shared)
	}
	return err
}

// add takes a later pass, once it has seen that each part gave the rows that it had at first.
func (j *Journal) add(r *reply) error {
	const advice = "; give every pass the same parts, each once"
	if r.Journal == nil {
		return fault.Input("these moments lack the first part of the data" + advice)
	}
	if err := Unpack(r.Journal, &j.contents); err != nil {
		return err
	}
	rows := map[int]int{}
	for _, p := range r.Parts {
		rows[p.ID] += p.Rows
	}
	for i, p := range j.Division.Parts {
		if _, wanted := slices.BinarySearch(j.Wanted, i); wanted && rows[p.ID] != p.Rows {
			return fault.Input("part %d had %s in the first pass, but has %d in these moments"+advice, max(p.ID, i+1), text.Count(p.Rows, "row"), rows[p.ID])
		}
	}
	if r.Border.Rows > 0 {
		j.Border = *r.Border.sorted()
	}
	j.Entries, j.fresh = append(j.Entries, entry{r.Kind, r.Answer}), true
	return nil
}

func (j *Journal) ask(ctx context.Context, d Data, k *kind, pass any) (any, error) {
	if j.question != nil {
		return nil, errWaiting
	}
	if j.next == len(j.Entries) {
		return nil, cmp.Or(j.pose(d, k, pass), errWaiting)
	}
	answer, err := j.replay(k)
	if err == nil && j.fresh && j.next == len(j.Entries) && j.Border.Rows > 0 {
		if j.fresh, err = false, j.addBorder(ctx, d, k, pass, answer); err == nil {
			j.Entries[j.next-1].Value, err = Pack(answer)
		}
	}
	return answer, err
}

func (j *Journal) addBorder(ctx context.Context, d Data, k *kind, pass, answer any) error {
	const mostValues = 1 << 26
	if j.Border.Rows*valuesPerRow(d.Layout) > mostValues {
		return fault.Input("the parts share %d rows, which is too many; sort the data so that each absorbed group, and each stretch of a series, lies in one part. Pass an absorbed column with few levels as a covariate instead", j.Border.Rows)
	}
	r, err := j.Border.block(ctx, d.Layout, true)
	if err != nil {
		return err
	}
	dropUniformSets(r.blocks[0], d.Settings.Family)
	own, err := r.ask(ctx, d, k, pass)
	if err != nil {
		return err
	}
	return k.merge(d.Layout, answer, own)
}

// pose notes the next question, and which parts it concerns. The first always answers.
func (j *Journal) pose(d Data, k *kind, pass any) (err error) {
	q := &question{
		Protocol: protocol, Number: j.Passes + 1, Kind: k.name, Settings: d.Settings, Layout: *d.Layout, View: d.View,
		Ordered: j.Ordered, Division: j.Division, Border: len(j.Entries) == 0,
	}
	j.Wanted = nil
	narrow, isNarrow := pass.(interface{ covers(from, to int) bool })
	for i, first := 0, 0; i < len(j.Division.Parts); i++ {
		p := j.Division.Parts[i]
		if i == 0 || !isNarrow || narrow.covers(first, first+p.Rows) {
			j.Wanted, q.Wanted = append(j.Wanted, i), append(q.Wanted, p.ID)
		}
		first += p.Rows
	}
	if q.Pass, err = Pack(pass); err == nil {
		q.Journal, err = Pack(&j.contents)
	}
	// The layout changes as the fit goes on, so the question is sealed now.
	j.question = q
	if err == nil {
		j.sealed, err = Pack(q)
	}
	return err
}

func (j *Journal) reach() (from, to int, whole bool) {
	for _, p := range j.Division.Parts {
		to += p.Rows
	}
	return 0, to, true
}

func (j *Journal) ordered() bool { return j.Ordered }

// Until returns where the request wants the passes to end.
func (j *Journal) Until() string { return j.until }

// Next is the pass that a pending fit needs.
type Next struct {
	Kind     string
	Question []byte
	Parts    []int    // the numbers of those that must answer; nil if they have none
	Together []string // columns by which the data is better sorted, before starting again
}

// Next returns the pass that stopped the fit, or nil.
func (j *Journal) Next() *Next {
	if j.sealed == nil {
		return nil
	}
	q := j.question
	next := &Next{Kind: q.Kind, Question: j.sealed, Together: j.together}
	if q.Wanted[0] > 0 {
		next.Parts = q.Wanted
	}
	return next
}

// Loop starts a loop of passes. It sets state to the one that was last kept, if the fit has been
// here before, and returns the function that keeps it.
func (d Data) Loop(state any) (keep func() error, err error) {
	if t, kept := d.holder.(interface {
		loop(any) (func() error, error)
	}); kept {
		return t.loop(state)
	}
	return func() error { return nil }, nil
}

func (t *transcript) loop(state any) (keep func() error, err error) {
	start, stateKind := t.next, fmt.Sprintf("%T", state) // a loop may start with another
	if start < len(t.Entries) && t.Entries[start].Kind == stateKind {
		t.next, err = start+1, Unpack(t.Entries[start].Value, state)
	}
	return func() error {
		value, err := Pack(state)
		t.Entries, t.next = append(t.Entries[:start], entry{stateKind, value}), start+1
		return err
	}, err
}
