package rows

import (
	"cmp"
	"context"
	"sync/atomic"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
)

// EachLevel runs a fit on each level's rows alone, under the plan that it has. For parts, the
// fits go forward together, so that one pass answers a question of each. A fit may then be run
// several times, and its last run counts.
func (d Data) EachLevel(ctx context.Context, levels []Level, planOf func(level int) (*plan.Plan, error), fit func(level int, d Data) error) error {
	if r, held := d.holder.(*Reader); held {
		return d.eachHeld(ctx, r.blocks[0], levels, planOf, fit)
	}
	var state struct{ Transcripts []transcript }
	keep, err := d.Loop(&state)
	if state.Transcripts == nil {
		state.Transcripts = make([]transcript, len(levels))
	}
	for err == nil {
		holders := make([]absentLevel, len(levels))
		err = parallel.For(ctx, d.Run.Threads, len(levels), func(_, i int) error {
			p, err := planOf(i)
			if holders[i] = (absentLevel{Level: levels[i], transcript: &state.Transcripts[i]}); err != nil {
				return err
			}
			holders[i].next = 0
			if err := fit(i, Data{Plan: p, View: View{Keys: d.Keys}, holder: &holders[i]}); holders[i].question == nil {
				return err
			}
			return nil
		})
		var pass eachLevelPass
		for _, own := range holders {
			if own.question != nil {
				pass.Questions = append(pass.Questions, *own.question)
			}
		}
		if err != nil || pass.Questions == nil {
			break
		}
		err = pass.put(ctx, d, holders, keep)
	}
	return err
}

func (d Data) eachHeld(ctx context.Context, whole *Block, levels []Level, planOf func(level int) (*plan.Plan, error), fit func(level int, d Data) error) error {
	members, err := whole.Members()
	if err != nil {
		return err
	}
	var done atomic.Int64
	return parallel.For(ctx, d.Run.Threads, len(levels), func(_, i int) error {
		defer func() { plan.Progress(d.Run, "levels", int(done.Add(1)), len(levels)) }()
		p, err := planOf(i)
		if err != nil {
			return err
		}
		r, err := whole.readerOf(ctx, members[levels[i].Label], p)
		if err != nil {
			return err
		}
		return fit(i, Data{Plan: p, View: View{Keys: d.Keys}, holder: r})
	})
}

// readerOf holds one level's rows for a fit.
func (b *Block) readerOf(ctx context.Context, members []int, p *plan.Plan) (*Reader, error) {
	own, err := b.Alone(ctx, members, p.Layout)
	if err != nil {
		return nil, err
	}
	dropUniformSets(own, p.Settings.Family)
	return own.order.reader, nil
}

// absentLevel holds a level whose rows lie in parts, as the answers that they have given.
type absentLevel struct {
	Level
	*transcript
	question *levelQuestion
}

func (a *absentLevel) ask(_ context.Context, d Data, k *kind, pass any) (answer any, err error) {
	if a.question == nil && a.next < len(a.Entries) {
		return a.replay(k)
	}
	if a.question == nil {
		a.question = &levelQuestion{Level: a.Label, Kind: k.name}
		a.question.Sealed, err = Pack(&question{Settings: d.Settings, Layout: *d.Layout, View: d.View})
		if err == nil {
			a.question.Pass, err = Pack(pass)
		}
	}
	return nil, cmp.Or(err, errWaiting)
}

func (a *absentLevel) reach() (from, to int, whole bool) { return 0, a.Rows, true }

func (a *absentLevel) ordered() bool { return true }

type levelQuestion struct {
	Level, Kind  string
	Sealed, Pass []byte
}

// eachLevelPass holds a pass for each of some levels.
type eachLevelPass struct{ Questions []levelQuestion }

type levelAnswers struct {
	Levels  []string
	Answers []entry
}

var askEachLevel = Define[eachLevelPass, levelAnswers]("by")

// put asks the questions, and adds the answers to the levels' transcripts.
func (p eachLevelPass) put(ctx context.Context, d Data, holders []absentLevel, keep func() error) error {
	all, err := askEachLevel(ctx, d, p)
	if err != nil {
		return err
	}
	at := all.positions()
	for _, own := range holders {
		if i, found := at[own.Label]; found {
			own.Entries = append(own.Entries, all.Answers[i])
		} else if own.question != nil {
			return errStranger
		}
	}
	return keep()
}

func (p eachLevelPass) Answer(ctx context.Context, d Data, b *Block) (*levelAnswers, error) {
	members, err := b.Members()
	all := &levelAnswers{}
	for i := 0; err == nil && i < len(p.Questions); i++ {
		if q := p.Questions[i]; members[q.Level] != nil {
			own := entry{Kind: q.Kind}
			own.Value, err = q.answer(ctx, d.Run, b, members[q.Level])
			all.Levels, all.Answers = append(all.Levels, q.Level), append(all.Answers, own)
		}
	}
	return all, err
}

func (q *levelQuestion) answer(ctx context.Context, run option.Run, b *Block, members []int) ([]byte, error) {
	asked := &question{}
	if err := Unpack(q.Sealed, asked); err != nil {
		return nil, err
	}
	asked.Kind, asked.Pass, run.Report = q.Kind, q.Pass, nil
	p, pass, err := asked.open(run)
	if err != nil {
		return nil, err
	}
	reader, err := b.readerOf(ctx, members, p)
	if err != nil {
		return nil, err
	}
	r := &reply{Kind: q.Kind}
	err = r.ask(ctx, Data{Plan: p, View: asked.View, holder: reader}, pass)
	return r.Answer, err
}

func (a *levelAnswers) positions() map[string]int {
	at := make(map[string]int, len(a.Levels))
	for i, label := range a.Levels {
		at[label] = i
	}
	return at
}

func (a *levelAnswers) Merge(l *layout.Layout, other *levelAnswers) (err error) {
	at := a.positions()
	for i := 0; err == nil && i < len(other.Levels); i++ {
		if j, found := at[other.Levels[i]]; found {
			a.Answers[j].Value, err = mergePacked(a.Answers[j].Kind, l, a.Answers[j].Value, other.Answers[i].Value)
		} else {
			a.Levels, a.Answers = append(a.Levels, other.Levels[i]), append(a.Answers, other.Answers[i])
		}
	}
	return err
}
