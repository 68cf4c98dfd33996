package engine_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// spelledDays returns a daily series from 1 January 1999, with its dates in a layout of package time.
func spelledDays(layout string) *frame.Batch {
	const days = 200
	r, texts := generator(1), make([]string, days)
	for i := range texts {
		texts[i] = time.Date(1999, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(layout)
	}
	return drivenSeries(r, autoregressive(r, days, 0), 1, frame.Strings("t", texts))
}

const onDays = `{"x": "x", "max_lag": 5, "time": "t", "ar": 1, "season": [7], "profile": "even"`

func TestPartsReadDatesAsTheWholeDoes(t *testing.T) {
	want := fit(t, onDays+"}", nil, spelledDays(time.DateOnly))
	dayFirst, monthFirst := spelledDays("02/01/2006"), spelledDays("01/02/2006")
	for _, data := range []*frame.Batch{dayFirst, monthFirst} {
		// The first part alone shows no order. Nor do the parts' ends, or the rows that they share.
		got, _, err := runPasses(t, onDays+"}", nil, true, take(data, between(0, 1)), take(data, between(1, 38)), take(data, between(38, 97)), take(data, between(97, 186)))
		if err != nil {
			t.Fatal(err)
		}
		sameResults(t, got, fit(t, onDays+"}", nil, take(spelledDays(time.DateOnly), between(0, 186))))
		sameFit(t, fit(t, onDays+"}", nil, split(data, 7)...), want, 1e-12)
	}
	_, _, err := runPasses(t, onDays+"}", nil, true, take(dayFirst, between(0, 10)), take(dayFirst, between(10, 200)))
	refused(t, err, "if the month comes first")
	_, _, err = runPasses(t, onDays+"}", nil, true, take(dayFirst, between(0, 1)), take(dayFirst, between(1, 100)), take(monthFirst, between(100, 200)))
	refused(t, err, "in one part")
}

func TestNewDatesAreReadAsTheFitsWere(t *testing.T) {
	iso, data := spelledDays(time.DateOnly), spelledDays("01/02/2006")
	m := must(engine.ParseModel(must(fit(t, onDays+"}", nil, data).MarshalBinary())))
	near(t, "1 to 12 February", predict(t, m, take(data, between(31, 43)))[5:], predict(t, m, iso)[36:43], 1e-12)
	february := take(data, between(31, 43))
	february.Column("x").Name, february.Column("t").Name = "x1", "time"
	if _, err := tryFigure(t, m, "curves", "{}", february); err != nil {
		t.Error(err)
	}
	_, err := m.Predict(t.Context(), frame.Batches(spelledDays("02/01/2006")), engine.PredictOptions{})
	refused(t, err, "is written as %d/%m/%Y")
}

func TestAPartMayLackTheDatesThatShowTheOrder(t *testing.T) {
	const request = `{"x": "x", "max_lag": 5, "ar": 0, "profile": "even"}`
	data := spelledDays("2.1.2006")
	slices.Reverse(data.Column("t").Codes)
	lacking, blank := take(data, between(0, 30)), take(data, between(100, 130))
	*lacking.Column("t") = frame.Numbers("other", make([]float64, 30))
	*blank.Column("t") = frame.Numbers("t", slices.Repeat([]float64{math.NaN()}, 30))
	m, _, err := runPasses(t, request, nil, true, lacking, take(data, between(30, 100)), blank, take(data, between(130, 200)))
	if err != nil {
		t.Fatal(err)
	}
	wantWarning(t, "parts", m, "order", `column "t" runs from newest`)
}
