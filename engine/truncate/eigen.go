package truncate

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"lagcut/engine/internal/kernel"
)

// leadingEigen returns up to count of the largest eigenvalues of the positive
// semidefinite n × n matrix a, which it overwrites, with unit eigenvectors. It
// leaves out negligible ones. Method A needs a few vectors of many matrices,
// and gonum's driver spends most of its time on all the others.
func leadingEigen(a []float64, n, count int) (values []float64, vectors [][]float64, err error) {
	trace := 0.0
	for i := range n {
		trace += a[i*n+i]
	}
	if !(trace > 0) {
		return nil, nil, nil
	}
	floats.Scale(1/trace, a)

	diagonal, beside := tridiagonalise(a, n)
	spectrum := slices.Clone(diagonal)
	if !(gonum.Implementation{}).Dsterf(n, spectrum, slices.Clone(beside)) {
		return nil, nil, errors.New("the eigenvalues of the curves' covariance did not converge")
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := n - 1; i >= max(n-count, 0) && spectrum[i] > negligible; i-- {
		values = append(values, spectrum[i]*trace)
		vectors = append(vectors, inverseIteration(diagonal, beside, spectrum[i], vectors, random))
	}

	for i := n - 3; i >= 0; i-- {
		reflector := a[i*n+i+1 : (i+1)*n]
		for _, v := range vectors {
			kernel.Axpy(-kernel.Dot(reflector, v[i+1:]), reflector, v[i+1:])
		}
	}
	return values, vectors, nil
}

// tridiagonalise reduces a by reflections I − uuᵀ, leaving the i-th u in row i,
// right of the diagonal. It is LAPACK's dsytd2 on the vector kernels.
func tridiagonalise(a []float64, n int) (diagonal, beside []float64) {
	diagonal, beside = make([]float64, n), make([]float64, n-1)
	work := make([]float64, n)
	for i := range n - 1 {
		diagonal[i] = a[i*n+i]
		u, rest := a[i*n+i+1:(i+1)*n], a[(i+1)*(n+1):]
		length := math.Copysign(math.Sqrt(kernel.Dot(u, u)), u[0])
		if len(u) == 1 || math.Abs(length) < 1e-100 {
			beside[i] = u[0]
			clear(u)
			continue
		}
		beside[i] = -length
		u[0] += length
		floats.Scale(1/math.Sqrt(length*u[0]), u)
		v := work[:len(u)]
		kernel.MulVec(v, rest, n, u)
		kernel.Axpy(-kernel.Dot(u, v)/2, u, v)
		for l := range u {
			kernel.Axpy(-u[l], v, rest[l*n:])
			kernel.Axpy(-v[l], u, rest[l*n:])
		}
	}
	diagonal[n-1] = a[n*n-1]
	return diagonal, beside
}

// inverseIteration returns the eigenvector of a tridiagonal matrix of unit
// trace for an eigenvalue, orthogonal to the vectors already found.
func inverseIteration(diagonal, beside []float64, value float64, found [][]float64, random *rand.Rand) []float64 {
	n := len(diagonal)
	vector := make([]float64, n)
	for i := range vector {
		vector[i] = random.Float64() - 0.5
	}
	lower, middle, upper := make([]float64, n-1), make([]float64, n), make([]float64, n-1)
	next := make([]float64, n)
	for solved, offset := 0, 4e-16; solved < 2; {
		copy(lower, beside)
		copy(upper, beside)
		copy(next, vector)
		for i, v := range diagonal {
			middle[i] = v - (value + offset)
		}
		if !(gonum.Implementation{}).Dgtsv(n, 1, lower, middle, upper, next, 1) {
			offset *= 2 // the shift hit an eigenvalue exactly
			continue
		}
		vector, next, solved = next, vector, solved+1
		for _, other := range found {
			kernel.Axpy(-kernel.Dot(other, vector), other, vector)
		}
		floats.Scale(1/math.Sqrt(kernel.Dot(vector, vector)), vector)
	}
	return vector
}
