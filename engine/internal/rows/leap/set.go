// Package leap carries autoregressive errors across the gaps between responses.
//
// A leap is a row r whose nearest usable predecessor p lies Δ ≥ 2 steps back.
// If their errors have the correlation a, the row enters least squares as
// (r − a·p)/√(1 − a²) in place of r. With the midpoint m = (r + p)/2 and the
// difference d = r − p, that adds
//
//	−2a/(1 + a)·mmᵀ + a/(2(1 − a))·ddᵀ
//
// to the cross-products. So the moments of m and of d, in classes of like Δ,
// serve every autoregression without the rows.
package leap

import (
	"cmp"
	"context"
	"maps"
	"math/bits"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/moments"
)

// Leap joins a row to the usable row before it.
type Leap struct {
	Row, Previous int
	Steps         int // Δ, from 2 to MostSteps
}

// MostSteps is the length at which longer leaps are counted.
const MostSteps = 1 << 40

// Class holds the leaps of like length.
type Class struct {
	Shortest, Longest      int
	Steps                  float64 // Σ Δ
	Midpoints, Differences moments.Moments
}

func (c *Class) count() int { return c.Midpoints.Count }

// length returns the mean of Δ.
func (c *Class) length() float64 {
	return max(float64(c.Shortest), min(c.Steps/float64(c.count()), float64(c.Longest)))
}

// Set holds the moments of leaps. It is part of the saved format, and its zero
// value has no leaps.
//
// The finest classes have one length each below 8, and then four to an octave.
// Each Level joins them in pairs, and a set is at the lowest level that fits its
// memory. More rows or columns can only raise that, so the sets of parts of the
// data merge to the set of the whole.
type Set struct {
	Level   int
	Classes []Class // those that have leaps, shortest first
}

const (
	// mostCells bounds the memory of a set at a quarter of a gigabyte, which is
	// one class of the widest fit.
	mostCells = 33_000_000
	// highestLevel has a single class.
	highestLevel = 8
)

// rank returns the position of a length's class among all those of a level.
func rank(steps, level int) int {
	octaves := max(bits.Len(uint(steps))-3, 0)
	return (4*octaves + steps>>octaves) >> level
}

// find returns the index of a length's class, or that at which it would stand.
func (s *Set) find(steps int) (int, bool) {
	return slices.BinarySearchFunc(s.Classes, rank(steps, s.Level), func(c Class, wanted int) int {
		return cmp.Compare(rank(c.Shortest, s.Level), wanted)
	})
}

// Count returns the number of leaps.
func (s *Set) Count() int {
	count := 0
	for i := range s.Classes {
		count += s.Classes[i].count()
	}
	return count
}

// lengths returns one length of each class.
func (s *Set) lengths() []int {
	lengths := make([]int, len(s.Classes))
	for i := range s.Classes {
		lengths[i] = s.Classes[i].Shortest
	}
	return lengths
}

// absorb adds a class that is no coarser than the set's, sharing no memory with it.
func (s *Set) absorb(c *Class) {
	at, found := s.find(c.Shortest)
	if !found {
		s.Classes = slices.Insert(s.Classes, at, Class{Shortest: c.Shortest})
	}
	into := &s.Classes[at]
	into.Shortest, into.Longest, into.Steps = min(into.Shortest, c.Shortest), max(into.Longest, c.Longest), into.Steps+c.Steps
	into.Midpoints.Merge(&c.Midpoints)
	into.Differences.Merge(&c.Differences)
}

// withRoom returns the set at the lowest level, from the given one up, at which
// it can also take leaps of more lengths at a width. It does not change s, but
// may share its memory.
func (s *Set) withRoom(level int, more []int, width int) Set {
	lengths := append(s.lengths(), more...)
	for level = max(level, s.Level); level < highestLevel; level++ {
		ranks := map[int]bool{}
		for _, steps := range lengths {
			ranks[rank(steps, level)] = true
		}
		if 2*width*width*len(ranks) <= mostCells {
			break
		}
	}
	if level == s.Level {
		return *s
	}
	coarse := Set{Level: level}
	for i := range s.Classes {
		coarse.absorb(&s.Classes[i])
	}
	return coarse
}

// Add adds leaps between rows of the given width, which read copies to dst.
func (s *Set) Add(ctx context.Context, leaps []Leap, width, threads int, read func(dst []float64, row int)) error {
	byRank := map[int][]Leap{}
	for _, l := range leaps {
		at := rank(l.Steps, 0)
		byRank[at] = append(byRank[at], l)
	}
	for _, at := range slices.Sorted(maps.Keys(byRank)) {
		for some := range slices.Chunk(byRank[at], max(256, 1<<20/width)) {
			c, err := newClass(ctx, some, width, threads, read)
			if err != nil {
				return err
			}
			s.Merge(&Set{Classes: []Class{c}})
		}
	}
	return nil
}

func newClass(ctx context.Context, leaps []Leap, width, threads int, read func(dst []float64, row int)) (Class, error) {
	c := Class{Shortest: MostSteps}
	midpoints, differences := make([]float64, len(leaps)*width), make([]float64, len(leaps)*width)
	for i, l := range leaps {
		c.Shortest, c.Longest, c.Steps = min(c.Shortest, l.Steps), max(c.Longest, l.Steps), c.Steps+float64(l.Steps)
		m, d := midpoints[i*width:][:width], differences[i*width:][:width]
		read(m, l.Row)
		read(d, l.Previous)
		for j, r := range m {
			m[j], d[j] = (r+d[j])/2, r-d[j]
		}
	}
	for _, part := range []struct {
		values []float64
		into   *moments.Moments
	}{{midpoints, &c.Midpoints}, {differences, &c.Differences}} {
		strip := moments.Strip{Float64: part.values, Width: width, Stride: width}
		m, err := moments.Of(ctx, moments.Rows{Count: len(leaps), Strips: []moments.Strip{strip}}, threads)
		if err != nil {
			return c, err
		}
		*part.into = *m
	}
	return c, nil
}

// Merge adds other, which has the same columns, and shares no memory with it.
func (s *Set) Merge(other *Set) {
	if len(other.Classes) == 0 {
		return
	}
	*s = s.withRoom(other.Level, other.lengths(), len(other.Classes[0].Midpoints.Mean))
	for i := range other.Classes {
		s.absorb(&other.Classes[i])
	}
}

// Select returns the set of the given columns. Column −1 is all zeros.
func (s *Set) Select(columns []int) Set {
	selected := s.withRoom(0, nil, len(columns))
	selected.Classes = slices.Clone(selected.Classes)
	for i := range selected.Classes {
		c := &selected.Classes[i]
		c.Midpoints, c.Differences = *c.Midpoints.Select(columns), *c.Differences.Select(columns)
	}
	return selected
}

// Finite reports whether the moments are all finite.
func (s *Set) Finite() bool {
	return !slices.ContainsFunc(s.Classes, func(c Class) bool { return !c.Midpoints.Finite() || !c.Differences.Finite() })
}

// Consistent reports whether a loaded set has the shape that its methods rely
// on, with the given width and no more leaps than rows.
func (s *Set) Consistent(width, rows int) bool {
	if s.Level < 0 || s.Level > highestLevel {
		return false
	}
	before := -1
	for _, c := range s.Classes {
		own := rank(c.Shortest, s.Level)
		if c.Shortest < 2 || c.Longest < c.Shortest || c.Longest > MostSteps || own <= before || own != rank(c.Longest, s.Level) ||
			!kernel.Finite(c.Steps) || c.count() < 1 || c.count() > rows {
			return false
		}
		for _, m := range []moments.Moments{c.Midpoints, c.Differences} {
			if m.Count != c.count() || m.Weight != float64(m.Count) || len(m.Mean) != width || len(m.Cross) != width*width {
				return false
			}
		}
		before, rows = own, rows-c.count()
	}
	return s.Finite()
}

// Residuals returns, for each class, the squares of
// Σ coefficients[j]·variable j − intercept.
func (s *Set) Residuals(coefficients []float64, intercept float64) []Pairs {
	image := make([]float64, len(coefficients))
	squares := func(m *moments.Moments, centre float64) float64 {
		kernel.MulVec(image, m.Cross, len(image), coefficients)
		mean := kernel.Dot(m.Mean, coefficients) - centre
		return max(kernel.Dot(image, coefficients), 0) + m.Weight*mean*mean
	}
	pairs := make([]Pairs, len(s.Classes))
	for i := range s.Classes {
		c := &s.Classes[i]
		pairs[i] = Pairs{Count: c.count(), Steps: c.length(), Midpoints: squares(&c.Midpoints, intercept), Differences: squares(&c.Differences, 0)}
	}
	return pairs
}
