package moments

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

// windows returns the windows of independent series, the second in float32.
func windows(n int, mean float64, widths ...int) Rows {
	rows := Rows{Count: n}
	for i, width := range widths {
		strip := Strip{Float64: normals(uint64(i), n+max(width, 1)-1, mean), Width: width, Stride: 1}
		if i == 1 {
			for _, v := range strip.Float64 {
				strip.Float32 = append(strip.Float32, float32(v-mean))
			}
			strip.Float64 = nil
		}
		rows.Strips = append(rows.Strips, strip)
	}
	return rows
}

func ofLagged(t *testing.T, rows Rows) *Moments {
	t.Helper()
	if p := newPass(rows); p.shortestRun == 0 || len(p.longRuns(rows.span(0, rows.Count))) == 0 {
		t.Fatal("the lagged structure is not used")
	}
	return of(t, rows, 1)
}

func TestWindowsMatchTheDefinition(t *testing.T) {
	for _, c := range []struct {
		n      int
		widths []int
	}{
		{100, []int{61}}, {1030, []int{40, 1}}, {2500, []int{1, 33, 0, 9, 33, 2}}, {70000, []int{21, 3}}, {700, []int{480, 5}},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			rows := windows(c.n, 1e8, c.widths...)
			skipIfSlow(t, c.n, rows.width())
			tolerance := 1e-12
			if c.n > 4*segmentRows {
				tolerance = 1e-9 // merged means are rounded to 1e-8
			}
			got := ofLagged(t, rows)
			agree(t, got, textbook(rows), tolerance)
			if !reflect.DeepEqual(got, of(t, rows, 3)) {
				t.Error("the thread count changes the result")
			}
		})
	}
}

func TestWindowsWithGaps(t *testing.T) {
	const n, width = 40000, 25
	rows, random := windows(n, 5, width, 4), rand.New(rand.NewPCG(1, 2))
	rows.Skip = make([]bool, n)
	for at := 0; at < n; at += 1 + random.IntN(1+random.IntN(600)) {
		rows.Strips[0].Float64[at] = math.NaN()
		for i := max(at-width+1, 0); i <= at; i++ {
			rows.Skip[i] = true
		}
	}
	agree(t, ofLagged(t, rows), textbook(rows), 1e-12)
}

func TestOutliersAtTheEndsSpoilNoOtherColumn(t *testing.T) {
	const n, width = 500, 30
	for _, at := range []int{0, 7, width - 1, n - 1, n, n + width - 2} {
		rows := windows(n, 0, width, 3)
		rows.Strips[0].Float64[at] = 1e14
		agree(t, ofLagged(t, rows), textbook(rows), 1e-12)
		rows.Strips[0].Float64[at] = math.NaN()
		if ofLagged(t, rows).Finite() {
			t.Errorf("a NaN at %d is Finite", at)
		}
	}
}

func TestAConstantColumnOfAChangingSeriesIsExactlyZero(t *testing.T) {
	const n, width, constant = 500, 30, 10
	rows := windows(n, 0, width)
	for i := range n {
		rows.Strips[0].Float64[constant+i] = 0.1
	}
	if got := ofLagged(t, rows).Cross[constant*width:][:width]; !reflect.DeepEqual(got, make([]float64, width)) {
		t.Errorf("got %v", got)
	}
}
