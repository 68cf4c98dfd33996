package series

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"lagcut/engine/frame"
)

func stamps(n int, at func(i int) time.Time) frame.Column {
	c := frame.Column{Name: "t", Kind: frame.Time, Tick: time.Nanosecond}
	for i := range n {
		c.Int64 = append(c.Int64, at(i).UnixNano())
	}
	return c
}

func numbers(n int, at func(i float64) float64) frame.Column {
	c := frame.Column{Name: "t"}
	for i := range n {
		c.Float64 = append(c.Float64, at(float64(i)))
	}
	return c
}

func arrange(t *testing.T, c frame.Column) (*Timeline, error) {
	return Arrange(t.Context(), Rows{Count: len(c.Int64) + len(c.Float64) + len(c.Codes), Time: &c})
}

func date(month, day int) time.Time {
	return time.Date(2019, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

func TestRegularTimes(t *testing.T) {
	summer := func(at time.Time) time.Time {
		if at.Month() >= 4 && at.Month() <= 10 {
			return at.Add(-time.Hour)
		}
		return at
	}
	for _, c := range []struct {
		column frame.Column
		step   string
	}{
		{stamps(400, func(i int) time.Time { return summer(date(1, 1+i)) }), "1 day"},
		{stamps(60, func(i int) time.Time { return summer(date(1, 1+7*i)) }), "1 week"},
		{stamps(60, func(i int) time.Time { return date(1, 1+28*i) }), "4 weeks"},
		{stamps(60, func(i int) time.Time { return date(1, 1+30*i) }), "30 days"},
		{stamps(60, func(i int) time.Time { return summer(date(1+i, 1)) }), "1 month"},
		{stamps(60, func(i int) time.Time { return date(2+i, 0) }), "1 month"},
		{stamps(60, func(i int) time.Time { return date(1+3*i, 15) }), "1 quarter"},
		{stamps(60, func(i int) time.Time { return date(1+12*i, 1) }), "1 year"},
		{stamps(99, func(i int) time.Time { return date(1, 1).Add(time.Duration(i) * 15 * time.Minute) }), "15 minutes"},
		{stamps(99, func(i int) time.Time { return date(1, 1).Add(time.Duration(9000*i+i*i%7) * time.Millisecond) }), "9 seconds"},
		{numbers(500, func(i float64) float64 { return 1000 + 0.1*i }), "0.1"},
		{frame.Strings("t", []string{"2020-11", "2020-12", "2021-01", "2021-02", "2021-03"}), "1 month"},
		{frame.Strings("t", []string{"2021-03-27T00:00:00+01:00", "2021-03-28 00:00:00+01:00", "2021-03-29T00:00:00+02:00"}), "1 day"},
		{frame.Strings("t", []string{"1600-01-01", "1600-01-02", " 1600-01-03 "}), "1 day"},
	} {
		l, err := arrange(t, c.column)
		if err != nil || l.Clock.String() != c.step || len(l.Gaps) > 0 {
			t.Errorf("want a step of %s and no gaps, got %+v, %v", c.step, l, err)
		}
	}
}

func TestRoundedDecimalYearsAreMonthly(t *testing.T) {
	l, err := arrange(t, numbers(240, func(i float64) float64 { return math.Round(1000*(1990+i/12)) / 1000 }))
	if err != nil || len(l.Gaps) > 0 {
		t.Fatal(l, err)
	}
	if steps, _ := l.Clock.Steps("max_lag", Span{Number: 2}); steps != 24 {
		t.Errorf("two years are %v steps of %v", steps, l.Clock)
	}
}

func TestGapsAndGroups(t *testing.T) {
	c := frame.Numbers("t", []float64{6, 0, 2, math.NaN(), 4, 12, 4, 2})
	l, err := Arrange(t.Context(), Rows{Count: 8, Time: &c, Groups: []int32{0, 0, 1, 0, 0, 0, 1, 0}, GroupNames: []string{"a", "b"}})
	if err != nil || !slices.Equal(l.order, []int32{1, 7, 4, 0, 5, 2, 6}) || !slices.Equal(l.Gaps, []Gap{{4, 2}, {5, 0}}) {
		t.Errorf("got %+v, %v", l, err)
	}
}

func TestBadTimesAreNamed(t *testing.T) {
	stray := stamps(40, func(i int) time.Time { return date(1, 1+i) })
	stray.Int64[20] -= int64(9 * time.Hour)
	for want, column := range map[string]frame.Column{
		"repeats 2019-01-02, in rows 2 and 3":                                             frame.Strings("t", []string{"2019-01-01", "2019-01-02", "2019-01-02"}),
		"its step is 1 day, but rows 20 and 21 are at 2019-01-20 and 2019-01-20 15:00:00": stray,
		`such as "01/02/2019"; convert it to dates`:                                       frame.Strings("t", []string{"01/02/2019", "02/02/2019"}),
		"numbers that spell dates, such as 20190130":                                      frame.Numbers("t", []float64{20190130, 20190131, 20190201}),
		"mixes times with a zone":                                                         frame.Strings("t", []string{"2019-01-01T00:00Z", "2019-01-01T01:00"}),
		"infinite value in row 2":                                                         frame.Numbers("t", []float64{1, math.Inf(1)}),
	} {
		if _, err := arrange(t, column); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDurations(t *testing.T) {
	for _, c := range []struct {
		clock    Clock
		duration string
		steps    float64
	}{
		{Clock{Days, 1}, "30 days", 30}, {Clock{Days, 1}, "2W", 14}, {Clock{Days, 1}, "P1DT12H", 1.5}, {Clock{Days, 7}, "1209600 seconds", 2},
		{Clock{Seconds, 900}, "1h 30min", 6}, {Clock{Seconds, 0.01}, "250ms", 25}, {Clock{Months, 1}, "2 years", 24}, {Clock{Months, 1}, "365 days", 12},
	} {
		if steps, err := c.clock.Steps("max_lag", Span{Duration: c.duration}); err != nil || steps != c.steps {
			t.Errorf("%q is %v steps of %v (%v), want %v", c.duration, steps, c.clock, err, c.steps)
		}
	}
	for _, duration := range []string{"soon", "3m", "P", "-2 days", "2 days ago"} {
		if _, err := (Clock{Days, 1}).Steps("max_lag", Span{Duration: duration}); err == nil {
			t.Errorf("%q was accepted", duration)
		}
	}
}

// An AR(2) process has ρ₁ = φ₁/(1 − φ₂) and ρ_h = φ₁ρ_{h−1} + φ₂ρ_{h−2}.
func TestBurgRecoversAProcessFromItsAutocorrelations(t *testing.T) {
	const depth, count = 6, 1000
	rho := []float64{1, 1.5 / 1.6}
	for h := 2; h <= depth; h++ {
		rho = append(rho, 1.5*rho[h-1]-0.6*rho[h-2])
	}
	products := make([]Products, depth+1)
	products[depth].Count = count
	for g := range depth + 1 {
		for h := range depth + 1 {
			products[depth].Sums = append(products[depth].Sums, count*rho[max(g-h, h-g)])
		}
	}
	highest, order := Burg(products)
	if phi := highest[:order].Coefficients(order); order != 2 || math.Abs(phi[0]-1.5) > 1e-10 || math.Abs(phi[1]+0.6) > 1e-10 {
		t.Errorf("order %d with coefficients %v", order, phi)
	}
}
