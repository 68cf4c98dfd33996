package moments

import "fmt"

// Strip is a view of some columns: element (i, j) is Float64[i*Stride+j], or
// Float32[i*Stride+j] when that is not nil. A plain column has Width and
// Stride 1, a row-major matrix has Stride = Width, and the windows of a series
// have Stride 1 and overlap.
type Strip struct {
	Float64       []float64
	Float32       []float32
	Width, Stride int
}

// Rows is a table whose columns are those of its strips, in order.
type Rows struct {
	Count  int
	Strips []Strip
	// Weights are not negative; nil means all 1.
	Weights []float64
	// Skip marks rows that are not counted and may hold NaN; nil means none.
	Skip []bool
}

func (s *Strip) length() int {
	if s.Float32 != nil {
		return len(s.Float32)
	}
	return len(s.Float64)
}

func (s *Strip) at(index int) float64 {
	if s.Float32 != nil {
		return float64(s.Float32[index])
	}
	return s.Float64[index]
}

func (r *Rows) width() int {
	width := 0
	for i := range r.Strips {
		width += r.Strips[i].Width
	}
	return width
}

func (r *Rows) weight(i int) float64 {
	if r.Weights == nil {
		return 1
	}
	return r.Weights[i]
}

func (r *Rows) check() error {
	if r.Count < 0 || r.Weights != nil && len(r.Weights) < r.Count || r.Skip != nil && len(r.Skip) < r.Count {
		return fmt.Errorf("internal error: %d rows have %d weights and %d skip marks", r.Count, len(r.Weights), len(r.Skip))
	}
	for i := range r.Strips {
		s := &r.Strips[i]
		if s.Width < 0 || s.Stride < 0 || r.Count > 0 && s.Width > 0 && s.length() < (r.Count-1)*s.Stride+s.Width {
			return fmt.Errorf("internal error: a strip of %d values cannot hold %d rows of width %d and stride %d",
				s.length(), r.Count, s.Width, s.Stride)
		}
	}
	return nil
}

// span is the rows from … to−1, less those that skip marks. Its first mark is
// that of row from; nil marks none.
type span struct {
	from, to int
	skip     []bool
}

func (r *Rows) span(from, to int) span {
	if r.Skip == nil {
		return span{from, to, nil}
	}
	return span{from, to, r.Skip[from:to]}
}

func (s span) skips(i int) bool { return s.skip != nil && s.skip[i-s.from] }

// next returns the first row from i on that is not skipped, or s.to.
func (s span) next(i int) int {
	for i < s.to && s.skips(i) {
		i++
	}
	return i
}

// runEnd returns the first row from i on that is skipped, or s.to.
func (s span) runEnd(i int) int {
	if s.skip == nil {
		return s.to
	}
	for i < s.to && !s.skips(i) {
		i++
	}
	return i
}
