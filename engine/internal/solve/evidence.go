package solve

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/partial"
	"lagcut/engine/internal/scratch"
)

// evidence is a likelihood exp(scoreᵀθ − ½θᵀ·precision·θ).
type evidence struct {
	precision matrix
	score     []float64
}

func noEvidence(size int) evidence { return evidence{zeros(size, size), make([]float64, size)} }

func between(from, to int) (all []int) {
	for i := from; i < to; i++ {
		all = append(all, i)
	}
	return all
}

// add adds a multiple of other evidence.
func (e evidence) add(times float64, other evidence) evidence {
	for i, row := range other.precision {
		kernel.Axpy(times, row, e.precision[i])
	}
	kernel.Axpy(times, other.score, e.score)
	return e
}

func (e evidence) clone() evidence { return noEvidence(len(e.score)).add(1, e) }

func (e evidence) scale(by float64) {
	for _, row := range e.precision {
		floats.Scale(by, row)
	}
	floats.Scale(by, e.score)
}

// forget drops what it says of one coefficient.
func (e evidence) forget(i int) {
	clear(e.precision[i])
	for _, row := range e.precision {
		row[i] = 0
	}
	e.score[i] = 0
}

// mapped returns the evidence on φ, where θ = Aᵀφ and the function applies A.
func (e evidence) mapped(apply func([]float64) []float64) evidence {
	half := make(matrix, len(e.precision))
	for i, row := range e.precision {
		half[i] = apply(row)
	}
	own, column := evidence{score: apply(e.score)}, make([]float64, len(half))
	for j := range own.score {
		for i, row := range half {
			column[i] = row[j]
		}
		own.precision = append(own.precision, apply(column))
	}
	return own
}

// along returns the evidence on steps along some directions, from a point.
func (e evidence) along(directions matrix, from []float64) evidence {
	score := slices.Clone(e.score)
	for k, v := range from {
		kernel.Axpy(-v, e.precision[k], score)
	}
	return evidence{directions.dots(directions.times(e.precision, len(score))), matrix{score}.dots(directions)[0]}
}

// span factors the precision of some coefficients, without those that others determine.
func (e evidence) span(some []int) partial.Span[int] {
	span := partial.Span[int]{}.WithRoom(len(some))
	for _, at := range some {
		span.Add(at, func(other int) float64 { return e.precision[at][other] }, 1e-9)
	}
	return span
}

// marginal returns the evidence on some coefficients, where others are free.
func (e evidence) marginal(kept, free []int) evidence {
	span, own := e.span(free), evidence{score: lists.Pick(e.score, kept)}
	response, projections := span.Project(func(at int) float64 { return e.score[at] }), make(matrix, len(kept))
	for i, at := range kept {
		own.precision = append(own.precision, lists.Pick(e.precision[at], kept))
		projections[i] = span.Project(func(other int) float64 { return e.precision[at][other] })
	}
	if len(response) > 0 {
		own.add(-1, evidence{projections.dots(projections), matrix{response}.dots(projections)[0]})
	}
	for i, at := range kept {
		if own.precision[i][i] <= aliased*e.precision[at][at] {
			own.forget(i)
		}
	}
	return own
}

// fit returns the most likely coefficients, their χ² against zero, and log |Precision|.
func (e evidence) fit() (coefficients []float64, square, logDet float64) {
	span := e.span(between(0, len(e.score)))
	projection := span.Project(func(at int) float64 { return e.score[at] })
	coefficients, square = make([]float64, len(e.score)), kernel.Dot(projection, projection)
	for i, b := range span.Coefficients(projection) {
		coefficients[span.Kept[i]] = b
	}
	return coefficients, square, span.LogDet()
}

func (e evidence) square() float64 {
	_, square, _ := e.fit()
	return square
}

// deviation is the posterior of Fᵀu in θ + Fᵀu, for a standard normal u. With RᵀR = I + FHFᵀ, H
// being the precision and h the score, it holds R⁻ᵀ times F, FH and Fh.
type deviation struct {
	root, image matrix
	score       []float64
	logDet      float64
}

// deviating returns that under some evidence. F may cover only the leading coefficients.
func (e evidence) deviating(f matrix) deviation {
	count, size := len(f), len(e.score)
	if count == 0 {
		return deviation{}
	}
	d := deviation{root: zeros(count, len(f[0])), image: f.times(e.precision, size), score: f.dots(matrix{e.score}).flat()}
	factor := scratch.Factor(count)
	defer scratch.PutFactor(factor)
	inner := f.dots(d.image).flat()
	for ridge := 0.0; ridge < 1; ridge = 1e-12 + 100*ridge { // rounding can leave a precision a little indefinite
		ones := slices.Repeat([]float64{1 + ridge*floats.Max(inner)}, count)
		if factor.Decompose(inner, count, count, 1, ones, 1) == count {
			break
		}
	}
	if factor.Order() < count {
		return deviation{}
	}
	factor.Forward(d.score)
	for i := range count {
		copy(d.root[i], f[i])
		for j := range i {
			kernel.Axpy(-factor.At(j, i), d.root[j], d.root[i])
			kernel.Axpy(-factor.At(j, i), d.image[j], d.image[i])
		}
		floats.Scale(factor.Reciprocal(i), d.root[i])
		floats.Scale(factor.Reciprocal(i), d.image[i])
	}
	d.logDet = factor.LogDet()
	return d
}

// gain returns the log evidence for the deviation, at θ = 0.
func (d deviation) gain() float64 { return (kernel.Dot(d.score, d.score) - d.logDet) / 2 }

// mean returns that of the deviation, given θ.
func (d deviation) mean(theta []float64) []float64 {
	left := floats.SubTo(make([]float64, len(d.score)), d.score, matrix{theta}.dots(d.image)[0])
	return matrix{left}.times(d.root, len(theta))[0]
}

// follow returns what some changes of θ do to the mean of θ + Fᵀu.
func (d deviation) follow(changes matrix) matrix {
	followed := changes.scaled(1)
	for i, pulls := range changes.dots(d.image) {
		for j, pull := range pulls {
			kernel.Axpy(-pull, d.root[j], followed[i])
		}
	}
	return followed
}

// takeFrom turns evidence on θ + Fᵀu, or a sum that holds it, into evidence on θ.
func (d deviation) takeFrom(e evidence) evidence {
	for i, row := range d.image {
		for k, v := range row {
			kernel.Axpy(-v, row, e.precision[k])
		}
		kernel.Axpy(-d.score[i], row, e.score)
	}
	return e
}

// blurred returns the evidence on θ, where this is on θ + Fᵀu.
func (e evidence) blurred(f matrix) evidence { return e.deviating(f).takeFrom(e.clone()) }
