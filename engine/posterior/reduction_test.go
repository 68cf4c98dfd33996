package posterior

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/basis"
)

func TestReductionsAreSchurComplements(t *testing.T) {
	const curves, size, total = 7, 43, 7 * 43
	_, _, p := regression(1, 500, floats.Span(make([]float64, total), 0, 1), func(float64) float64 { return 0.1 })
	joint, kept := &Joint{Gram: p.Gram, Cross: p.Cross, Square: p.Square}, make([]Kept, curves)
	for i := range kept {
		joint.Bases = append(joint.Bases, basis.Uniform(0, 1, size-3, 3))
		kept[i] = Kept{First: i % 2, Size: 7 * i, Smoothing: 1e-6, Roughness: joint.Bases[i].Roughness(2)}
	}
	err := joint.reduceEach([]int{3, 0, 6, 1, 5}, kept, func(r *Reduction) error {
		others := append([]Kept(nil), kept...)
		others[r.curve].Size = 0
		system, columns, err := joint.System(others)
		a, links := mat.NewDense(len(columns), len(columns), nil), mat.NewDense(len(columns), size, nil)
		a.Apply(func(i, j int, _ float64) float64 { return system.At(i, j) }, a)
		links.Apply(func(i, j int, _ float64) float64 { return p.Gram[columns[i]*total+r.curve*size+j] }, links)
		var solved, want mat.Dense
		if err := solved.Solve(a, links); err != nil {
			return err
		}
		want.Mul(links.T(), &solved)
		want.Apply(func(i, j int, v float64) float64 { return p.Gram[(r.curve*size+i)*total+r.curve*size+j] - v }, &want)
		cross, square := r.Response(p.Cross, p.Square)
		if !floats.EqualApprox(r.Problem.Gram, want.RawMatrix().Data, 1e-8) ||
			!floats.EqualApprox(append(cross, square), append(r.Problem.Cross, r.Problem.Square), 1e-8) {
			t.Errorf("curve %d is reduced wrongly", r.curve)
		}
		kept[r.curve].Size = 11
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
