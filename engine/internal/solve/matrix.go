package solve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/internal/kernel"
)

// matrix is a list of rows. Unlike gonum's, it may have none, and rows can be added and removed.
type matrix [][]float64

func zeros(rows, columns int) matrix {
	m := make(matrix, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

func (m matrix) flat() []float64 { return slices.Concat(m...) }

// scaled returns a multiple.
func (m matrix) scaled(by float64) (multiple matrix) {
	for _, row := range m {
		multiple = append(multiple, floats.ScaleTo(make([]float64, len(row)), by, row))
	}
	return multiple
}

// columns returns a view of those from … to−1.
func (m matrix) columns(from, to int) matrix {
	view := make(matrix, len(m))
	for i, row := range m {
		view[i] = row[from:to]
	}
	return view
}

// block returns a view of a diagonal block.
func (m matrix) block(from, to int) matrix { return m[from:to].columns(from, to) }

// times returns MB, for a B of some width.
func (m matrix) times(b matrix, width int) matrix {
	product := zeros(len(m), width)
	for i, row := range m {
		for j, v := range row {
			kernel.Axpy(v, b[j], product[i])
		}
	}
	return product
}

// dots returns MBᵀ.
func (m matrix) dots(b matrix) matrix {
	product := zeros(len(m), len(b))
	for i, row := range m {
		for j, other := range b {
			product[i][j] = kernel.Dot(row, other)
		}
	}
	return product
}

// addSquareTo adds MᵀM to a sum, and returns that.
func (m matrix) addSquareTo(sum matrix) matrix {
	for _, row := range m {
		for i, v := range row {
			kernel.Axpy(v, row, sum[i])
		}
	}
	return sum
}

// eigen returns the eigenvalues of a symmetric matrix in rising order, and a row for each
// eigenvector, with a sign that rounding does not decide. The values are NaN if it fails.
func (m matrix) eigen() (values []float64, vectors matrix) {
	size := len(m)
	var e mat.EigenSym
	if size == 0 || !e.Factorize(mat.NewSymDense(size, slices.Concat(m...)), true) {
		return slices.Repeat([]float64{math.NaN()}, size), zeros(size, size)
	}
	for j := range size {
		vector := mat.Col(nil, j, e.RawQ())
		if floats.Max(vector) < -floats.Min(vector) {
			floats.Scale(-1, vector)
		}
		vectors = append(vectors, vector)
	}
	return e.RawValues(), vectors
}

// root returns R such that RᵀR is a power of a symmetric matrix, without the eigenvalues
// that are negative or under a share of the largest.
func (m matrix) root(power, share float64) (root matrix) {
	values, vectors := m.eigen()
	for j, value := range slices.Backward(values) {
		if value > max(share*values[len(values)-1], 0) {
			floats.Scale(math.Pow(value, power/2), vectors[j])
			root = append(root, vectors[j])
		}
	}
	return root
}

// inverseRoot returns M^(−½), likewise.
func (m matrix) inverseRoot(share float64) matrix {
	return m.root(-0.5, share).addSquareTo(zeros(len(m), len(m)))
}
