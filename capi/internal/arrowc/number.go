package arrowc

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/decimal128"
	"github.com/apache/arrow/go/v15/arrow/decimal256"

	"lagcut/engine/frame"
)

type (
	float  interface{ float32 | float64 }
	scalar interface {
		int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float
	}
)

// widen copies values into a wider type.
func widen[From, To scalar](c converter, w window) ([]To, error) {
	source, err := values[From](w)
	if err != nil {
		return nil, err
	}
	return fill(c, w, w.count, func(out []To, from int) error {
		for i, value := range source[from : from+len(out)] {
			out[i] = To(value)
		}
		return nil
	})
}

// mapValues copies values through convert.
func mapValues[From, To any](c converter, w window, convert func(From) To) ([]To, error) {
	source, err := values[From](w)
	if err != nil {
		return nil, err
	}
	return each(c, w, func(i int) To { return convert(source[i]) })
}

// wholeNumbers copies an integer or boolean array.
func wholeNumbers[To int64 | float64](c converter, w window) ([]To, error) {
	switch w.field.format {
	case "c":
		return widen[int8, To](c, w)
	case "C":
		return widen[uint8, To](c, w)
	case "s":
		return widen[int16, To](c, w)
	case "S":
		return widen[uint16, To](c, w)
	case "i":
		return widen[int32, To](c, w)
	case "I":
		return widen[uint32, To](c, w)
	case "l":
		return widen[int64, To](c, w)
	case "L":
		return widen[uint64, To](c, w)
	}
	bits, err := w.bits(1)
	if err != nil {
		return nil, err
	}
	return each(c, w, func(i int) To {
		if bitutil.BitIsSet(bits, w.start+i) {
			return 1
		}
		return 0
	})
}

func (c converter) integer(w window) (column frame.Column, err error) {
	column.Kind = frame.Integer
	switch w.field.format {
	case "l", "L":
		column.Int64, err = values[int64](w)
	case "b":
		column.Kind = frame.Logical
		fallthrough
	default:
		column.Int64, err = wholeNumbers[int64](c, w)
	}
	if err != nil {
		return column, err
	}
	for i := 0; w.field.format == "L" && i < len(column.Int64) && !column.Unsigned; i++ {
		column.Unsigned = column.Int64[i] < 0 && !w.nulls.at(i) // past the range of int64
	}
	column.Missing = w.missing()
	return column, nil
}

// number converts any array whose field isNumber.
func (c converter) number(w window) (column frame.Column, err error) {
	column.Kind = frame.Number
	switch w.field.format {
	case "g":
		column.Float64, err = floats[float64](c, w)
		return column, err
	case "f":
		column.Float32, err = floats[float32](c, w)
		return column, err
	case "n":
		column.Float64, err = each(c, w, func(int) float64 { return math.NaN() })
	case "e":
		column.Float64, err = mapValues(c, w, halfToFloat)
	case "d":
		column.Float64, err = c.decimals(w)
	default:
		column.Float64, err = wholeNumbers[float64](c, w)
	}
	blank(column.Float64, w.nulls)
	return column, err
}

// floats shares the array's memory, unless it is unaligned or a null hides a number.
func floats[T float](c converter, w window) ([]T, error) {
	shared, err := values[T](w)
	if err != nil || w.count == 0 {
		return shared, err
	}
	share := uintptr(unsafe.Pointer(&shared[0]))%unsafe.Sizeof(shared[0]) == 0
	for i := 0; share && w.nulls != nil && i < w.count; i++ {
		share = !w.nulls.at(i) || math.IsNaN(float64(shared[i]))
	}
	if share {
		return shared, nil
	}
	copied, err := widen[T, T](c, w)
	blank(copied, w.nulls)
	return copied, err
}

// blank writes NaN over the nulls.
func blank[T float](numbers []T, n *nulls) {
	for i := 0; n != nil && i < len(numbers); i++ {
		if n.at(i) {
			numbers[i] = T(math.NaN())
		}
	}
}

// halfToFloat decodes a float16, subnormals included, which arrow/go v15 misreads.
func halfToFloat(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	switch exponent, fraction := int(bits>>10&31), float64(bits&1023); {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	default:
		return math.NaN()
	}
}

// decimal reads whole decimals as integers where they fit, so that long labels stay exact.
func (c converter) decimal(w window) (frame.Column, error) {
	column, err := c.number(w)
	parameters := strings.Split(w.field.parameter+",128", ",")
	if err != nil || parameters[1] != "0" || slices.ContainsFunc(column.Float64, func(v float64) bool { return math.Abs(v) >= 1<<63 }) {
		return column, err
	}
	whole := frame.Column{Kind: frame.Integer, Missing: w.missing()}
	switch parameters[2] {
	case "32":
		whole.Int64, err = widen[int32, int64](c, w)
	case "64":
		whole.Int64, err = values[int64](w)
	case "128":
		whole.Int64, err = mapValues(c, w, func(n decimal128.Num) int64 { return int64(n.LowBits()) })
	default:
		whole.Int64, err = mapValues(c, w, func(n decimal256.Num) int64 { return int64(n.LowBits()) })
	}
	return whole, err
}

// decimals divides the unscaled integers by a power of ten, which gives the
// nearest float64 wherever both are exact.
func (c converter) decimals(w window) ([]float64, error) {
	parameters := strings.Split(w.field.parameter+",128", ",") // precision, scale, bits
	scale, err := strconv.Atoi(parameters[1])
	if err != nil || len(parameters) < 3 {
		return nil, w.malformed("is a decimal with the parameters %q", w.field.parameter)
	}
	up, down := math.Pow10(max(-scale, 0)), math.Pow10(max(scale, 0))
	switch parameters[2] {
	case "32":
		return mapValues(c, w, func(n int32) float64 { return float64(n) * up / down })
	case "64":
		return mapValues(c, w, func(n int64) float64 { return float64(n) * up / down })
	case "128":
		return mapValues(c, w, func(n decimal128.Num) float64 { return n.ToFloat64(0) * up / down })
	case "256":
		return mapValues(c, w, func(n decimal256.Num) float64 { return n.ToFloat64(0) * up / down })
	}
	return nil, w.malformed("is a decimal of %s bits", parameters[2])
}
