package posterior

import (
	"errors"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/scratch"
)

// ErrSingular reports a system that no ridge makes positive definite.
var ErrSingular = errors.New("the penalised normal equations cannot be factored")

// Penalty is a roughness penalty κV on the coefficients from Start on.
type Penalty struct {
	Start, Size int
	Smoothing   float64
	Roughness   basis.Band
}

// System is the matrix A = G + κV, for one curve or several, with its factor.
type System struct {
	size    int
	gram    []float64
	penalty basis.Band // A − G
	factor  *kernel.Factor
}

// stiffest bounds κV in units of G. Beyond it the fit no longer changes, but
// G would be lost in rounding.
const stiffest = 1e11

// Reset makes s the system of a size × size Gram matrix under penalties that
// cover it, reusing its memory. It keeps gram. Where the curves leave some direction
// undetermined that the penalty also leaves free, a tiny ridge settles it.
func (s *System) Reset(gram []float64, size int, penalties ...Penalty) error {
	if s.factor == nil || s.size != size {
		s.factor = scratch.Factor(size)
	}
	s.size, s.gram = size, gram
	width := 1
	for _, p := range penalties {
		width = max(width, p.Roughness.Width)
	}
	s.penalty = basis.Band{Width: width, Upper: make([]float64, size*width)}
	for _, ridge := range [...]float64{0, 1e-10, 1e-7, 1e-4} {
		for _, p := range penalties {
			s.penalise(p, ridge)
		}
		if s.factor.Decompose(gram, size, size, 1, s.penalty.Upper, width) == size && s.determined() {
			return nil
		}
	}
	return ErrSingular
}

func (s *System) penalise(p Penalty, ridge float64) {
	data, rough := 0.0, 0.0
	for i := range p.Size {
		data += s.gram[(p.Start+i)*(s.size+1)]
		rough += p.Roughness.At(i, i)
	}
	if data <= 0 { // the curves never vary at these lags, so any scale serves
		data = rough
	}
	smoothing := min(p.Smoothing, stiffest*data/rough)
	for i := range p.Size {
		row := s.penalty.Upper[(p.Start+i)*s.penalty.Width:]
		for k := range min(p.Roughness.Width, p.Size-i) {
			row[k] = smoothing * p.Roughness.At(i, i+k)
		}
		row[0] += ridge * max(data/float64(p.Size), 1e-4*row[0])
	}
}

// determined reports whether every pivot stands clear of rounding error.
func (s *System) determined() bool {
	for i := range s.size {
		pivot := s.factor.At(i, i)
		if pivot*pivot < 1e-11*s.gram[i*s.size+i]+1e-14*s.At(i, i) {
			return false
		}
	}
	return true
}

// Release hands the system's memory on for reuse. It is optional, and leaves s empty.
func (s *System) Release() {
	scratch.PutFactor(s.factor)
	*s = System{}
}

// At returns A[i, j].
func (s *System) At(i, j int) float64 { return s.gram[i*s.size+j] + s.penalty.At(i, j) }

// RowTimes returns row i of A times a vector whose missing tail is zero.
func (s *System) RowTimes(i int, b []float64) float64 {
	sum := kernel.Dot(b, s.gram[i*s.size:])
	for j := max(i-s.penalty.Width+1, 0); j < min(i+s.penalty.Width, len(b)); j++ {
		sum += s.penalty.At(i, j) * b[j]
	}
	return sum
}

// Factor returns the Cholesky factor of A, which the caller must not change.
func (s *System) Factor() *kernel.Factor { return s.factor }

// Solve returns A⁻¹c: the smoothing spline.
func (s *System) Solve(cross []float64) []float64 {
	b := append([]float64(nil), cross...)
	s.factor.Solve(b)
	return b
}

// Roughness returns bᵀ(A − G)b.
func (s *System) Roughness(b []float64) float64 { return s.penalty.Quadratic(b) }

// DF returns the paper's degrees of freedom, tr (G_S + κV_S)⁻¹G_S, where S
// holds the coefficients of b that are not zero, or all of them if b is nil.
func (s *System) DF(b []float64) float64 {
	support := make([]int, 0, s.size)
	for k := range s.size {
		if b == nil || b[k] != 0 {
			support = append(support, k)
		}
	}
	n := len(support)
	if n == 0 {
		return 0
	}
	factor := s.factor
	if n < s.size {
		factor = scratch.Factor(s.size)
		defer scratch.PutFactor(factor)
		factor.CopyFrom(s.factor, support[n-1]+1)
		for k := support[n-1]; k >= 0; k-- {
			if b[k] == 0 {
				factor.Delete(k)
			}
		}
	}
	// The trace is |S| − tr A⁻¹(A − G), which needs only a band of the inverse.
	root := scratch.Floats(n * n)
	defer scratch.PutFloats(root)
	factor.Invert(root, n)
	df := float64(n)
	for i, k := range support {
		for j := i; j < n && support[j]-k < s.penalty.Width; j++ {
			term := s.penalty.At(k, support[j]) * kernel.Dot(root[i*n+j:(i+1)*n], root[j*n+j:])
			if j > i {
				term *= 2
			}
			df -= term
		}
	}
	return max(df, 0)
}
