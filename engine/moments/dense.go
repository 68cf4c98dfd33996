package moments

import "context"

const (
	// sampleRows is the rows from which a segment's mean is guessed.
	sampleRows = 8
	// sweeps bounds the readings of a segment whose mean was guessed badly.
	sweeps = 4
)

// dense sets s to the sums of a span, with O(columns²) work for each row.
func (p *pass) dense(ctx context.Context, rows span, s *sums) error {
	if rows.next(rows.from) == rows.to {
		s.count = 0
		return nil
	}
	b := borrowBlock(p, rows.to-rows.from)
	defer b.release()
	p.guessMean(rows, s.shift)
	for sweep := 1; ; sweep++ {
		if err := p.sweep(ctx, rows, b, s); err != nil {
			return err
		}
		if sweep == sweeps || !s.cancels() {
			return nil
		}
		for j := range s.shift {
			s.shift[j] += s.meanOffset(j)
		}
	}
}

// guessMean sets shift to the weighted mean of a few rows spread over the
// span. It is exact for a constant column.
func (p *pass) guessMean(rows span, shift []float64) {
	var (
		sample [sampleRows]int
		shares [sampleRows]float64
		n      int
		weight float64
	)
	step := max((rows.to-rows.from)/sampleRows, 1)
	for i := rows.from; i < rows.to && n < sampleRows; i++ {
		if !rows.skips(i) && p.weight(i) > 0 {
			sample[n], shares[n] = i, p.weight(i)
			weight += shares[n]
			n++
			i += step - 1
		}
	}
	if n == 0 {
		clear(shift)
		return
	}
	for k := range n {
		shares[k] /= weight
	}
	for i := range p.Strips {
		strip := &p.Strips[i]
		for j := range strip.Width {
			first, offset := strip.at(sample[0]*strip.Stride+j), 0.0
			for k := 1; k < n; k++ {
				offset += shares[k] * (strip.at(sample[k]*strip.Stride+j) - first)
			}
			shift[j] = first + offset
		}
		shift = shift[strip.Width:]
	}
}

// sweep sets s to the sums of a span about s.shift.
func (p *pass) sweep(ctx context.Context, rows span, b *block, s *sums) error {
	if err := s.reset(ctx, p.threads); err != nil {
		return err
	}
	var from, to, kept int
	pack := func(slab int) {
		b.pack(slab, from, to, s.shift)
		if rows.skip != nil || p.Weights != nil {
			b.weigh(slab, from, to, rows, p.Weights)
		}
	}
	multiply := func(pair int) {
		if left, right := pair/b.slabs, pair%b.slabs; left <= right {
			b.multiply(left, right, kept, s)
		}
	}
	for from = rows.next(rows.from); from < rows.to; from = rows.next(to) {
		for to = min(from+b.depth, rows.to); rows.skips(to - 1); {
			to--
		}
		var weight float64
		kept, weight = p.tally(rows, from, to)
		s.count += kept
		s.weight += weight
		if err := each(ctx, p.threads, b.slabs, pack); err != nil {
			return err
		}
		if err := each(ctx, p.threads, b.slabs*b.slabs, multiply); err != nil {
			return err
		}
	}
	return nil
}

// tally returns the number and the weight of a span's rows from … to−1.
func (p *pass) tally(rows span, from, to int) (count int, weight float64) {
	if rows.skip == nil && p.Weights == nil {
		return to - from, float64(to - from)
	}
	for i := from; i < to; i++ {
		if !rows.skips(i) {
			count++
			weight += p.weight(i)
		}
	}
	return count, weight
}
