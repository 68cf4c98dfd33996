//go:build !purego

package kernel

// accelerated needs no test of the processor: Go requires NEON on arm64.
func accelerated(portable routines) []routines {
	neon := portable
	neon.name, neon.dot, neon.axpy, neon.multiply = "NEON", dotNEON, axpyNEON, multiplyNEON
	return []routines{neon}
}

//go:noescape
func dotNEON(x, y []float64) float64

//go:noescape
func axpyNEON(a float64, x, y []float64)

//go:noescape
func multiplyNEON(p product)
