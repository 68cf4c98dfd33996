package marginal

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// studentCDF uses Hill's normalising transformation from ten degrees of freedom
// on, where it is good to about 1e-6 and ten times cheaper.
func studentCDF(t, freedom float64) float64 {
	if freedom < 10 {
		return distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(t)
	}
	if !math.IsInf(freedom, 1) {
		a := freedom - 0.5
		square := a * math.Log1p(t*t/freedom)
		t = math.Copysign(math.Sqrt(square)*(1+(square+3)/(48*a*a)), t)
	}
	return math.Erfc(-t/math.Sqrt2) / 2
}

// student is a t distribution. A band reads it millions of times, so its centre is
// tabulated, in cubic pieces that are good to about 1e-9.
type student struct {
	freedom float64 // infinite for a normal
	light   bool    // its tails past the table are lost in rounding
	pieces  [2 * tableReach * tableSteps][4]float64
}

// The table runs from −tableReach to tableReach, with tableSteps pieces a unit.
const tableReach, tableSteps = 12, 40

func newStudent(freedom float64) *student {
	s := &student{freedom: freedom, light: studentCDF(-tableReach, freedom) < 1e-14}
	node := func(i int) (value, slope float64) {
		const h = 1e-4
		t := float64(i)/tableSteps - tableReach
		tail := -math.Abs(t)
		return studentCDF(t, freedom), (studentCDF(tail+h, freedom) - studentCDF(tail-h, freedom)) / (2 * h * tableSteps)
	}
	left, leftSlope := node(0)
	for i := range s.pieces {
		right, rightSlope := node(i + 1)
		s.pieces[i] = [4]float64{left, leftSlope, 3*(right-left) - 2*leftSlope - rightSlope, 2*(left-right) + leftSlope + rightSlope}
		left, leftSlope = right, rightSlope
	}
	return s
}

// below returns the weight of some parts below a value, and their density there. The
// density guides a search, and leaves out the tails past the table.
func (s *student) below(parts []part, value float64) (weight, density float64) {
	far := false
	for i := range parts {
		c := &parts[i]
		switch x := (value-c.centre)*c.sharpness*tableSteps + tableReach*tableSteps; {
		case x >= 0 && x < float64(len(s.pieces)):
			at := int(x)
			p, u := &s.pieces[at], x-float64(at)
			cubic := u * p[3]
			square := p[2] + cubic
			line := p[1] + u*square
			weight += c.weight * (p[0] + u*line)
			density += c.weight * c.sharpness * (line + u*(square+cubic))
		case !s.light:
			far = true
		case x > 0:
			weight += c.weight
		}
	}
	for i := 0; far && i < len(parts); i++ {
		c := &parts[i]
		t := (value - c.centre) * c.sharpness
		if x := t*tableSteps + tableReach*tableSteps; !(x >= 0 && x < float64(len(s.pieces))) {
			weight += c.weight * studentCDF(t, s.freedom)
		}
	}
	return weight, density * tableSteps
}
