package posterior

import (
	"slices"
	"sync"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/scratch"
)

// Reduction is one curve's problem, with the others eliminated by a Schur
// complement.
type Reduction struct {
	Problem *Problem
	joint   *Joint
	curve   int
	// others factors the other curves when first called. A factor for each of
	// many curves would outweigh the data, and only a bootstrap needs them.
	others func() (*System, []int)
}

// cancellation is the share of its diagonal that a Gram block keeps. Where the
// other curves explain it exactly, the rest is rounding error of either sign.
const cancellation = 1e-10

// Reduce eliminates the kept part of every other curve.
func (j *Joint) Reduce(curve int, kept []Kept) (reduction *Reduction, err error) {
	err = j.reduceEach([]int{curve}, kept, func(r *Reduction) error {
		reduction = r
		return nil
	})
	return reduction, err
}

// reduceEach visits the reductions of some curves in turn. A visit may change how its
// own curve is kept, and later visits see that.
func (j *Joint) reduceEach(curves []int, kept []Kept, visit func(*Reduction) error) error {
	all := remainder{Joint: j, curves: make([]int, len(j.Bases))}
	for i := range all.curves {
		all.curves[i] = i
	}
	return all.halve(curves, kept, func(own remainder) error { return visit(j.reduction(own, kept)) })
}

func (j *Joint) reduction(own remainder, kept []Kept) *Reduction {
	curve := own.curves[0]
	p := &Problem{
		Basis: j.Bases[curve], Order: j.Order, Gram: own.Gram, Cross: own.Cross, Square: max(own.Square, 1e-14*j.Square),
		N: j.N, Freedom: j.Freedom, Dispersion: j.Dispersion,
	}
	if j.Priors != nil {
		p.Prior = j.Priors[curve]
	}
	kept = slices.Clone(kept)
	kept[curve].Size = 0
	return &Reduction{p, j, curve, sync.OnceValues(func() (*System, []int) {
		system, columns, err := j.System(kept)
		if err != nil { // ruled out by the reduction itself, which factored the same matrix in parts
			return nil, nil
		}
		return system, columns
	})}
}

// Response reduces the joint c and s of any response.
func (r *Reduction) Response(cross []float64, square float64) ([]float64, float64) {
	start, total := r.joint.Start(r.curve), len(r.joint.Cross)
	own, left := slices.Clone(cross[start:start+r.Problem.Basis.Size()]), square
	if others, columns := r.others(); len(columns) > 0 {
		b := make([]float64, len(columns))
		for i, column := range columns {
			b[i] = cross[column]
		}
		others.factor.Forward(b)
		left -= kernel.Dot(b, b)
		others.factor.Backward(b)
		for i, column := range columns {
			kernel.Axpy(-b[i], r.joint.Gram[column*total+start:][:len(own)], own)
		}
	}
	return own, max(left, 1e-14*square)
}

// remainder is the joint problem of some curves, once all others are eliminated.
type remainder struct {
	*Joint
	curves []int // their numbers among all
	ridged bool  // by cancellation
}

// halve visits the remainder of each of some curves alone. Each half of them shares the
// elimination of the other half, so all together cost about two joint factors.
func (r remainder) halve(curves []int, kept []Kept, visit func(remainder) error) (err error) {
	if len(curves) == 0 {
		return nil
	}
	if len(curves) < len(r.curves) {
		if r, err = r.only(curves, kept); err != nil {
			return err
		}
	}
	if len(curves) == 1 {
		return visit(r)
	}
	if err := r.halve(curves[:len(curves)/2], kept, visit); err != nil {
		return err
	}
	return r.halve(curves[len(curves)/2:], kept, visit)
}

// only eliminates the kept part of all but some curves.
func (r remainder) only(curves []int, kept []Kept) (remainder, error) {
	going, starts := make([]Kept, len(r.curves)), make([]int, len(curves))
	rest := remainder{&Joint{Bases: make([]basis.Spline, len(curves)), Square: r.Square}, curves, true}
	for i, curve := range r.curves {
		if at := slices.Index(curves, curve); at >= 0 {
			rest.Bases[at], starts[at] = r.Bases[i], r.Start(i)
		} else {
			going[i] = kept[curve]
		}
	}
	staying := func(dst, row []float64) {
		for i, b := range rest.Bases {
			dst = dst[copy(dst, row[starts[i]:][:b.Size()]):]
		}
	}
	total, size := len(r.Cross), rest.Start(len(curves))
	rest.Gram, rest.Cross = make([]float64, size*size), make([]float64, size)
	staying(rest.Cross, r.Cross)
	row := 0
	for i, b := range rest.Bases {
		for k := range b.Size() {
			if staying(rest.Gram[row*size:], r.Gram[(starts[i]+k)*total:]); !r.ridged {
				rest.Gram[row*(size+1)] *= 1 + cancellation
			}
			row++
		}
	}
	others, columns, err := r.System(going)
	defer others.Release()
	if err != nil || len(columns) == 0 {
		return rest, err
	}
	stride := kernel.Padded(size+1) | kernel.Tile
	links := scratch.Floats((kernel.Padded(len(columns)) + stride) * stride)
	defer scratch.PutFloats(links)
	clear(links)
	for i, column := range columns {
		staying(links[i*stride:], r.Gram[column*total:])
		links[i*stride+size] = r.Cross[column]
	}
	explained := links[kernel.Padded(len(columns))*stride:]
	others.factor.Explain(explained, links, stride, size+1)
	rest.subtract(explained, stride)
	return rest, nil
}

// subtract takes from G, c and s the upper triangle of a matrix that holds all three.
func (r remainder) subtract(explained []float64, stride int) {
	size := len(r.Cross)
	for a := range size {
		row := r.Gram[a*size : (a+1)*size]
		kernel.Axpy(-1, explained[a*stride+a:a*stride+size], row[a:])
		for b := range a {
			row[b] = r.Gram[b*size+a]
		}
		r.Cross[a] -= explained[a*stride+size]
	}
	r.Square -= explained[size*stride+size]
}
