package partial

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The line through (0, 1), (1, 3), (2, 2), (3, 6) is 0.9 + 1.4t, and leaves a square of 4.2.
func TestASpanFitsALineAndDropsWhatIsAliased(t *testing.T) {
	columns := map[string][]float64{"one": {1, 1, 1, 1}, "t": {0, 1, 2, 3}, "2 − t": {2, 1, 0, -1}, "y": {1, 3, 2, 6}}
	product := func(a string) func(string) float64 {
		return func(b string) float64 { return floats.Dot(columns[a], columns[b]) }
	}
	level := Span[string]{}.WithRoom(1)
	level.Add("one", product("one"), 1e-9)
	line := level.WithRoom(2)
	for _, name := range []string{"t", "2 − t"} {
		line.Add(name, product(name), 1e-9)
	}
	projection := line.Project(product("y"))
	if left := product("y")("y") - floats.Dot(projection, projection); !slices.Equal(line.Kept, []string{"one", "t"}) || math.Abs(left-4.2) > 1e-12 {
		t.Errorf("%v leave %g", line.Kept, left)
	}
	if b := line.Coefficients(projection); !floats.EqualApprox(b, []float64{0.9, 1.4}, 1e-12) {
		t.Errorf("the line is %v", b)
	}
	if mean := level.Coefficients(level.Project(product("y"))); !floats.EqualApprox(mean, []float64{3}, 1e-12) {
		t.Errorf("after a copy has grown, the mean is %v", mean)
	}
}
