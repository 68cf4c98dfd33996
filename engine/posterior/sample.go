package posterior

import (
	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
)

// Sample visits models in proportion to their probability: count in all, those of no effect
// last. Each keeps size coefficients from first on. AddPrior adds its prior precision to a
// matrix with rows a stride apart, and may be kept.
func (x *Mixture) Sample(count int, visit func(first, size int, addPrior func(into []float64, stride int))) {
	reached, drawn := 0.0, 0
	for i, r := range x.rungs {
		for k, c := range r.candidates {
			for reached += x.weights[i][k]; drawn < count && (float64(drawn)+0.5)*x.total < reached*float64(count); drawn++ {
				visit(r.first, c.kept, func(into []float64, stride int) { r.addPrior(c, into, stride) })
			}
		}
	}
	for ; drawn < count; drawn++ {
		visit(0, 0, nil)
	}
}

// addPrior adds a model's posterior precision, Rᵀ(I + Σ fₑfₑᵀ)⁻¹R, less G. That is a band,
// but for the pieces of an ending, which reach the last rows of R alone.
func (r *rung) addPrior(c candidate, into []float64, stride int) {
	size, band := c.kept, r.priorBand(c.kept)
	add := func(i, j int, v float64) {
		if into[i*stride+j] += v; i != j {
			into[j*stride+i] += v
		}
	}
	for i := range size {
		for j := i; j < min(i+band.Width, size); j++ {
			add(i, j, band.At(i, j))
		}
	}
	if c.pieces == 0 {
		return
	}
	// By Woodbury's identity the pieces take away RᵀF(I + FᵀF)⁻¹FᵀR.
	_, first := r.tail(size, 0)
	inner, images := kernel.NewFactor(c.pieces+1), make([][]float64, size-first)
	for e := range c.pieces {
		f, _ := r.tail(size, e)
		column := make([]float64, e)
		for other := range column {
			g, _ := r.tail(size, other)
			column[other] = shortDot(f, g)
		}
		inner.Append(column, 1+shortDot(f, f), 0)
		for i := range images {
			sum := 0.0
			for k, v := range f[:i+1] {
				sum += v * r.factor.At(first+k, first+i)
			}
			images[i] = append(images[i], sum)
		}
	}
	for i := range images {
		inner.Forward(images[i])
		for j := range i + 1 {
			add(first+j, first+i, -shortDot(images[i], images[j]))
		}
	}
}

// priorBand returns RᵀR − G for the first coefficients of a rung.
func (r *rung) priorBand(size int) basis.Band {
	total, band := len(r.problem.Cross), basis.Band{Width: r.problem.Basis.Degree + 1}
	if prior := r.problem.Prior; prior != nil {
		band.Width = 2*max(prior.Channels, 1) + 1
	}
	band.Upper = make([]float64, size*band.Width)
	for i := range size {
		for j := i; j < min(i+band.Width, size); j++ {
			sum := -r.problem.Gram[(r.first+i)*total+r.first+j]
			for k := range i + 1 {
				sum += r.factor.At(k, i) * r.factor.At(k, j)
			}
			band.Upper[i*band.Width+j-i] = sum
		}
	}
	return band
}
