//go:build !purego

package kernel

import (
	"sync"

	"golang.org/x/sys/cpu"
)

func accelerated(portable routines) []routines {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := routines{
		name: "AVX2",
		dot:  dotAVX2, axpy: axpyAVX2, scale: scaleAVX2, overRoot: overRootAVX2, mulVec: mulVecAVX2, rotate: rotateAVX2, move: moveAVX2,
		forward: forwardAVX2, backward: backwardAVX2, multiply: multiplyAVX2, solvePanel: solvePanelAVX2,
		rows64: rows64AVX2, rows32: rows32AVX2, columns64: columns64AVX2, columns32: columns32AVX2,
		log: logAVX2, exp: expAVX2, factorPanel: factorPanelAVX2, wide: portable.wide,
	}
	if !cpu.X86.HasAVX512F {
		return []routines{avx2}
	}
	avx512 := avx2
	avx512.name = "AVX-512"
	avx512.wide = sync.OnceValue(func() func(product) { return verified(multiplyAVX512) })
	return []routines{avx2, avx512}
}

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func axpyAVX2(a float64, x, y []float64)

//go:noescape
func scaleAVX2(dst []float64, a float64, x []float64)

//go:noescape
func overRootAVX2(x, numerators []float64)

//go:noescape
func mulVecAVX2(dst, a []float64, stride int, x []float64)

//go:noescape
func rotateAVX2(upper, lower []float64, cos, sin float64)

//go:noescape
func moveAVX2(dst []float64, dstStride int, src []float64, srcStride, rows, columns int)

//go:noescape
func forwardAVX2(r []float64, stride int, reciprocal, x []float64)

//go:noescape
func backwardAVX2(r []float64, stride int, reciprocal, x []float64)

//go:noescape
func solvePanelAVX2(r []float64, stride int, reciprocal []float64, columns int)

//go:noescape
func factorPanelAVX2(r []float64, stride, top int, a []float64, aStride int, band *bandTile, reciprocal *[4]float64, columns int) bool

//go:noescape
func multiplyAVX2(p product)

//go:noescape
func multiplyAVX512(p product)

//go:noescape
func rows64AVX2(dst []float64, dstStride int, src []float64, srcStride, rows int, shift []float64)

//go:noescape
func rows32AVX2(dst []float64, dstStride int, src []float32, srcStride, rows int, shift []float64)

//go:noescape
func columns64AVX2(dst []float64, dstStride int, src [4][]float64, rows int, shift []float64)

//go:noescape
func columns32AVX2(dst []float64, dstStride int, src [4][]float32, rows int, shift []float64)
