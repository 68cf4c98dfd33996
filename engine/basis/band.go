package basis

// Band is a symmetric banded matrix: entry (i, i+k) is Upper[i*Width+k].
type Band struct {
	Width int
	Upper []float64
}

// At returns entry (i, j).
func (b Band) At(i, j int) float64 {
	if i > j {
		i, j = j, i
	}
	if j-i >= b.Width {
		return 0
	}
	return b.Upper[i*b.Width+j-i]
}

// Trace returns the sum of the diagonal.
func (b Band) Trace() float64 {
	sum := 0.0
	for i := 0; i < len(b.Upper); i += b.Width {
		sum += b.Upper[i]
	}
	return sum
}

// Quadratic returns xᵀBx over the leading block of the order of x.
func (b Band) Quadratic(x []float64) float64 {
	sum := 0.0
	for i, v := range x {
		rest := x[i+1 : min(i+b.Width, len(x))]
		row, cross := b.Upper[i*b.Width:][:1+len(rest)], 0.0
		for k, other := range rest {
			cross += row[1+k] * other
		}
		sum += v * (row[0]*v + 2*cross)
	}
	return sum
}
