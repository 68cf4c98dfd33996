package plan

import (
	"cmp"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// Draft is a request resolved against its columns. The lags of a series wait for its clock.
type Draft struct {
	Layout   *layout.Layout
	Settings Settings
	Curves   []option.Curve
	Data     *option.Data
}

// NewDraft gives the columns their roles and the options their defaults.
func NewDraft(index column.Index, o *option.Options) (*Draft, error) {
	l, curves, err := roles(&o.Data, index, o.Missing, o.Family == string(family.Binomial))
	if err != nil {
		return nil, err
	}
	s := settingsOf(o, l)
	for _, name := range o.Dates {
		if _, err := index.Find("dates", name); err != nil {
			return nil, err
		}
	}
	if l.Time == "" && !s.Unchecked && (l.HasSeries() || s.AR != 0 || timed(&o.Data)) { // the rows count as steps
		l.Dates = DateColumns(o.Dates, index)
	}
	d := &Draft{l, s, curves, &o.Data}
	if d.TimeIsSpare() && (!s.Adapts() || o.Streaming) {
		l.Time, l.Group = "", ""
	}
	return d, cmp.Or(s.Check(l), checkOrdering(o, &s, l))
}

// TimeIsSpare reports a time that only the search for dependent errors could use.
func (d *Draft) TimeIsSpare() bool {
	return d.Layout.Time != "" && !d.Layout.HasSeries() && d.Settings.AR == 0 && !d.Settings.Robust && !timed(d.Data) && !d.Predicts()
}

// Prediction is where the passes of a prediction end.
const Prediction = "prediction"

// ForPrediction returns the draft of the passes that predict parts of the data, given the layout
// of those. Of the fit's settings it needs only how far an error reaches.
func ForPrediction(s Settings, l *layout.Layout) *Draft {
	s.Family, s.Weighting, s.Bootstrap = family.Gaussian, "", 0
	return &Draft{Layout: l, Settings: s, Data: &option.Data{Until: Prediction}}
}

// Predicts reports whether the draft is such a one.
func (d *Draft) Predicts() bool { return d.Data.Until == Prediction }

// Ordered reports whether the rows must be read together, and put in order.
func (d *Draft) Ordered() bool {
	l := d.Layout
	return d.Predicts() || l.HasSeries() || d.Settings.AR != 0 || d.Settings.Robust || l.Absorbed() >= 0 || l.Random() != nil || l.Time+l.Group+l.By != "" || mayBend(l) || timed(d.Data)
}

// Finish completes the plan, once the layout has any clock that it needs.
func (d *Draft) Finish(run option.Run) (*Plan, error) {
	for i := range d.Curves {
		if c := &d.Layout.Curves[i]; c.Series {
			if err := setWindow(&d.Curves[i], c, d.Layout); err != nil {
				return nil, err
			}
		}
	}
	if err := d.patterns(); err != nil {
		return nil, err
	}
	return New(d.Settings, d.Layout, run)
}

func checkOrdering(o *option.Options, s *Settings, l *layout.Layout) error {
	switch {
	case s.AR == 0 && !l.HasSeries() && l.Group != "" && !s.Robust && (!s.Adapts() || o.Streaming) && !timed(&o.Data):
		return fault.Input("group applies only to a series (max_lag) or to autoregressive errors (ar), and with trend, season or robust")
	case o.Streaming && !l.HasSeries() && (NeedsPasses(o) != "" || timed(&o.Data)):
		return fault.Input("%s needs all rows at once, but a stream is read in parts; load the data into memory", cmp.Or(NeedsPasses(o), "season"))
	case o.Step != nil && o.Time == "":
		return fault.Input("step applies only with time")
	case o.History > 0 && (o.Part > 0 || NeedsPasses(o) != ""):
		return fault.Input("history does not apply with %s; number the parts with part, and the fit finds the rows that they share", cmp.Or(NeedsPasses(o), "part"))
	case o.History > 0 && !l.HasSeries() && s.AR == 0:
		return fault.Input("history applies only to a series (max_lag) or to autoregressive errors (ar)")
	case o.History > 0 && l.Missing == layout.Interpolate && l.HasSeries():
		return fault.Input(`missing="interpolate" is not supported with history; number the parts with part instead`)
	case o.Streaming && s.AR != 0 && !l.HasSeries():
		return fault.Input("autoregressive errors need all curves in order, but a stream is read only once; load the data into memory")
	case o.Streaming && s.Family != family.Gaussian:
		return fault.Input("family=%s reads the rows more than once, but a stream can be read only once; pass an array, a data frame or a Dask collection", text.Quote(string(s.Family)))
	case o.Streaming && s.Bootstrap > 0:
		return fault.Input("bootstrap reads the rows more than once, but a stream can be read only once; load the data into memory, or use the posterior band")
	}
	return nil
}
