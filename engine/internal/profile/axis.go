package profile

import (
	"math"
	"slices"

	"lagcut/engine/basis"
)

// Axis is a curve's knots, counted in steps. The slope has one coefficient a
// knot, its value there, and is straight in between.
//
// A penalty is a sum of squared rows. Row r is a difference of order m that
// starts at coefficient r, so that the prior is a process that runs from the far
// end towards the onset, with an innovation for each row. Rows that start before
// the onset are pins: they tie the slope to the zeros there.
type Axis struct {
	Size  int     // K, the number of knots
	Scale float64 // the predictor's variance at one step: G's diagonal

	at     []float64    // positions, with two more beyond each end
	taps   [2][]Taps    // by order, for rows from −2 on
	spans  [2][]float64 // the length of lag that a row covers
	limits [2][]float64 // on a row's precision
}

// Taps are a row's weights on its three coefficients.
type Taps [3]float64

const (
	ghosts = 2
	// stiffest bounds a row in units of G, which would otherwise be lost in rounding.
	stiffest = 1e9
)

// Rounded returns a penalty's scale to seven digits. In G + κV a stiff penalty leaves G no
// more than that, and how the rest is rounded shows in the evidence. With κV the same to the
// last bit it is rounded alike, in whatever order the rows were summed into G.
func Rounded(scale float64) float64 {
	const bits = 24
	fraction, exponent := math.Frexp(scale)
	return math.Ldexp(math.Round(fraction*(1<<bits)), exponent-bits)
}

// NewAxis returns the axis of increasing knots, given the mean of G's diagonal.
func NewAxis(knots []float64, step, meanDiagonal float64) *Axis {
	size := len(knots)
	x := &Axis{Size: size, at: make([]float64, size+2*ghosts)}
	for k, knot := range knots {
		x.at[ghosts+k] = (knot - knots[0]) / step
	}
	first, last := x.At(1), x.At(size-1)-x.At(size-2)
	for g := 1; g <= ghosts; g++ {
		x.at[ghosts-g], x.at[ghosts+size-1+g] = -float64(g)*first, x.At(size-1)+float64(g)*last
	}
	x.Scale = meanDiagonal * float64(size-1) / x.At(size-1)
	for r := -ghosts; r < size; r++ {
		near, far := x.At(r+1)-x.At(r), x.At(r+2)-x.At(r+1)
		x.addRow(0, Taps{1, -1}, near)
		x.addRow(1, Taps{1 / near, -1/near - 1/far, 1 / far}, (near+far)/2)
	}
	return x
}

func (x *Axis) addRow(i int, taps Taps, span float64) {
	x.taps[i], x.spans[i] = append(x.taps[i], taps), append(x.spans[i], span)
	x.limits[i] = append(x.limits[i], stiffest*Rounded(x.Scale)*span/(taps[1]*taps[1]))
}

// At returns the position of knot k.
func (x *Axis) At(k int) float64 { return x.at[ghosts+k] }

// Rows are the rows of one shape, numbered from its onset.
type Rows struct {
	Taps      []Taps
	Precision []float64
	// Pins[i] is row −1 − i, on the first two coefficients.
	Pins         [2][2]float64
	PinPrecision [2]float64 // 0 where the start has no such pin
}

// tailShare is the variance of a tail that goes on, beside that of a slope which
// stays as rough as it is at the window's end.
const tailShare = 0.3

// Fill sets rows to those of a shape without a cutoff. The last m of them hold the
// slope's gradient and level at the window's end. Under a fading profile those are
// free on the scale of the tail, and otherwise they have the precisions given.
func (x *Axis) Fill(rows *Rows, s Shape, gradient, level float64) {
	m, size := s.Order, x.Size-s.Onset
	taps, spans, limits := x.taps[m-1], x.spans[m-1], x.limits[m-1]
	rows.Taps = append(rows.Taps[:0], taps[ghosts+s.Onset:]...)
	rows.Precision = slices.Grow(rows.Precision[:0], size)[:size]
	origin := x.At(s.Onset) + float64(m)/2
	for i := range rows.Precision {
		r := ghosts + s.Onset + i
		precision := s.Smoothing * s.weight((x.at[r]+x.at[r+m])/2-origin) / spans[r]
		if precision > limits[r] {
			precision = limits[r]
		}
		rows.Precision[i] = precision
	}
	rows.Pins, rows.PinPrecision = [2][2]float64{}, [2]float64{}
	for i := range s.Pins {
		r := ghosts + s.Onset - 1 - i
		copy(rows.Pins[i][:], taps[r][1+i:])
		rows.PinPrecision[i] = min(s.Smoothing/spans[r], limits[r])
	}
	if s.Fades() {
		steps := x.At(x.Size-1) - x.At(s.Onset) + 1
		gradient = rows.Precision[size-1] * spans[ghosts+x.Size-1] / (tailShare * steps)
		if level = gradient; m == 2 {
			level *= 3 / (steps * steps)
		}
	}
	rows.Taps[size-1], rows.Precision[size-1] = Taps{1}, level
	if m == 2 {
		tap := rows.Taps[size-2][0]
		rows.Taps[size-2], rows.Precision[size-2] = Taps{tap, -tap}, gradient
	}
}

// Pivots fills dst with the start of the diagonal of the penalty's triangular factor, without
// the pins. The rows are that factor: each starts one coefficient later than the one before.
func (r *Rows) Pivots(dst []float64) []float64 {
	precisions, taps := r.Precision[:len(dst)], r.Taps[:len(dst)]
	for k := range dst {
		dst[k] = math.Sqrt(precisions[k]) * taps[k][0]
	}
	return dst
}

// Width is that of a penalty's band.
const Width = 3

// Band returns the sum of the squared rows, in buffer if it has room.
func (r *Rows) Band(buffer []float64) basis.Band {
	size := len(r.Taps)
	if cap(buffer) < (size+2)*Width {
		buffer = make([]float64, (size+2)*Width)
	}
	upper := buffer[:(size+2)*Width]
	var diagonal, beside, next float64 // what earlier rows give to this line, and to the next diagonal
	for i, p := range r.Precision[:size] {
		t, at := &r.Taps[i], (*[Width]float64)(upper[i*Width:])
		at[0], at[1], at[2] = diagonal+p*t[0]*t[0], beside+p*t[0]*t[1], p*t[0]*t[2]
		diagonal, beside, next = next+p*t[1]*t[1], p*t[1]*t[2], p*t[2]*t[2]
	}
	for i, pin := range r.Pins {
		p := r.PinPrecision[i]
		upper[0] += p * pin[0] * pin[0]
		upper[1] += p * pin[0] * pin[1]
		upper[Width] += p * pin[1] * pin[1]
	}
	return basis.Band{Width: Width, Upper: upper[:size*Width]}
}

// patience is the number of steps over which the prior of a delay, or of an
// effect's length, is about flat. Further out it is flat in the logarithm, so that
// a longer window takes little from the early lags.
const patience = 20

// Elapsed returns the unnormalised prior mass of a delay or a length of up to
// some steps.
func Elapsed(steps float64) float64 { return math.Log1p(steps / patience) }

// onsetPrior returns the prior probability that the effect starts at a knot.
func (x *Axis) onsetPrior(onset int) float64 {
	if onset == 0 {
		return firstLag
	}
	return (1 - firstLag) * (Elapsed(x.At(onset)) - Elapsed(x.At(onset-1))) / Elapsed(x.At(x.Size-1))
}
