// Package kernel holds the dense arithmetic on the engine's hot paths.
// Matrices are row-major slices with a stride.
//
// The innermost loops are in assembly where the processor allows (AVX2 with
// FMA, AVX-512, NEON), and in Go elsewhere or under the purego build tag.
// Results differ between these by rounding, but never with memory alignment.
// The functions here check bounds; the routines under them do not.
package kernel

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return x-x == 0 }

// Dot returns Σ x[i]·y[i] over x; y is at least as long.
func Dot(x, y []float64) float64 { return active.dot(x, y[:len(x)]) }

// Axpy adds a·x to the start of y.
func Axpy(a float64, x, y []float64) { active.axpy(a, x, y[:len(x)]) }

// Scale sets the start of dst to a·x. The two are the same or do not overlap.
func Scale(dst []float64, a float64, x []float64) { active.scale(dst[:len(x)], a, x) }

// OverRoot replaces each x[i] by numerators[i]/√x[i].
func OverRoot(x, numerators []float64) { active.overRoot(x, numerators[:len(x)]) }

// Log replaces each x[i], which is positive and normal, or NaN, by its logarithm.
func Log(x []float64) { active.log(x) }

// Exp replaces each x[i], which is under 709 or NaN, by its exponential. Results
// under 1e-307 may be zero.
func Exp(x []float64) { active.exp(x) }

// MulVec sets dst to the leading len(dst) × len(x) block of a, times x.
func MulVec(dst, a []float64, stride int, x []float64) {
	if len(dst) < 4 {
		mulVecByRows(dst, a, stride, x)
		return
	}
	active.mulVec(dst, matrix(a, stride, len(dst), len(x)), stride, x)
}

// matrix returns the part of a that holds a matrix, and panics if a is too short.
func matrix[T any](a []T, stride, rows, columns int) []T {
	if stride < 0 {
		panic("kernel: negative stride")
	}
	return a[:(rows-1)*stride+columns]
}
