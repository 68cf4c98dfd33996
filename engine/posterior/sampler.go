package posterior

// sampler drops the weights below the least, or gathers them up to it.
type sampler struct {
	least      float64
	systematic bool
	carried    float64 // in units of the least
}

// skips reports whether nothing would be kept of some weights, given their sum.
func (s *sampler) skips(sum float64) bool {
	if !s.systematic {
		return sum < s.least
	}
	if s.carried+sum/s.least >= 1 {
		return false
	}
	s.carried += sum / s.least
	return true
}

func (s *sampler) weigh(weight float64) float64 {
	switch {
	case weight >= s.least:
		return weight
	case s.skips(weight):
		return 0
	}
	s.carried += weight/s.least - 1
	return s.least
}
