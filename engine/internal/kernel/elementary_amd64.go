//go:build !purego

package kernel

import "math"

// logConstants split a number's bits, and end with the series of 2 atanh(s)/s in s².
var logConstants = [17]float64{
	math.Sqrt2 / 2, 1, 1 << 52, 1<<52 + 1023, math.Float64frombits(1<<52 - 1), math.Ln2,
	2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3, 2,
}

// ln2Head has so few bits that its multiples are exact.
const ln2Head = 0x1.62e42feep-1

// expConstants leave the biased exponent in a number's last bits, and end with Taylor's series.
var expConstants = [19]float64{
	-708, math.Log2E, 3<<51 + 1023, ln2Head, math.Ln2 - ln2Head,
	1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320,
	1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
}

func logAVX2(x []float64) {
	logFoursAVX2(x[:len(x)&^3], &logConstants)
	logEach(x[len(x)&^3:])
}

func expAVX2(x []float64) {
	expFoursAVX2(x[:len(x)&^3], &expConstants)
	expEach(x[len(x)&^3:])
}

//go:noescape
func logFoursAVX2(x []float64, constants *[17]float64)

//go:noescape
func expFoursAVX2(x []float64, constants *[19]float64)
