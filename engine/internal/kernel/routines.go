package kernel

// routines is one implementation of the innermost loops. The portable ones
// state the contracts.
type routines struct {
	name     string
	dot      func(x, y []float64) float64
	axpy     func(a float64, x, y []float64)
	scale    func(dst []float64, a float64, x []float64)
	overRoot func(x, numerators []float64)
	log, exp func(x []float64)
	mulVec   func(dst, a []float64, stride int, x []float64)
	rotate   func(upper, lower []float64, cos, sin float64)
	forward  func(r []float64, stride int, reciprocal, x []float64)
	backward func(r []float64, stride int, reciprocal, x []float64)
	multiply func(p product)

	move       func(dst []float64, dstStride int, src []float64, srcStride, rows, columns int)
	solvePanel func(r []float64, stride int, reciprocal []float64, columns int)

	rows64    func(dst []float64, dstStride int, src []float64, srcStride, rows int, shift []float64)
	rows32    func(dst []float64, dstStride int, src []float32, srcStride, rows int, shift []float64)
	columns64 func(dst []float64, dstStride int, src [4][]float64, rows int, shift []float64)
	columns32 func(dst []float64, dstStride int, src [4][]float32, rows int, shift []float64)

	// factorPanel may be nil. It finds R's rows top … top+3 in one go from those of a plus
	// band, and reports whether their pivots are positive. Both r and a start at column top,
	// r in the first row and a in the panel's. The columns are a multiple of 4.
	factorPanel func(r []float64, stride, top int, a []float64, aStride int, band *bandTile, reciprocal *[panel]float64, columns int) bool

	// wide returns a faster multiply, or nil. That one needs m and n
	// to be multiples of Tile, and aRow to be 1.
	wide func() func(p product)
}

// bandTile holds a panel's rows of a banded matrix, from the panel's first column.
type bandTile [panel][3 * panel]float64

// product is the update C[i, j] += sign·Σₖ a[i*aRow+k*aStep]·B[k, j], for i < m,
// j < n and k < depth. All three are positive, and m and n are multiples of 4.
type product struct {
	c, a, b                       []float64
	cStride, aRow, aStep, bStride int
	m, n, depth                   int
	sign                          float64
}

// active is the fastest implementation that this processor runs.
var active routines

func init() {
	all := supported()
	active = all[len(all)-1]
}

// tiled returns the fastest multiply for an aRow of 1, and the number that its m
// and n must be multiples of.
func tiled() (multiply func(product), unit int) {
	if wide := active.wide(); wide != nil {
		return wide, Tile
	}
	return active.multiply, panel
}

// supported lists the implementations that this processor runs, slowest first.
func supported() []routines {
	portable := routines{
		name: "portable",
		dot:  dot, axpy: axpy, scale: scale, overRoot: overRoot, mulVec: mulVecByRows, rotate: rotate,
		log: logEach, exp: expEach,
		forward: forward, backward: backward, multiply: multiply, solvePanel: solvePanel, move: move,
		rows64: centreRows[float64], rows32: centreRows[float32],
		columns64: centreColumns[float64], columns32: centreColumns[float32],
		wide: func() func(product) { return nil },
	}
	return append([]routines{portable}, accelerated(portable)...)
}
