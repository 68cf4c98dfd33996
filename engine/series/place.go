package series

import "math"

// Place returns one row's time on the scale of Places, if its time alone gives that.
func (l *Timeline) Place(row int) (steps float64, timed bool) {
	if l.times == nil || l.Clock.ByRow() {
		return 0, false
	}
	return l.Clock.count(l.times, row) / l.Clock.Step, true
}

// Calendar returns each row's time on the clock of that name, or NaN. The rows must have times.
func (l *Timeline) Calendar() []float64 {
	places := make([]float64, l.rows.Count)
	for row := range places {
		switch {
		case !l.times.known(row):
			places[row] = math.NaN()
		case l.times.dated():
			at := wall(l.times.instant(row))
			places[row] = (float64(at.Unix()) + 1e-9*float64(at.Nanosecond())) / hour
		default:
			places[row] = l.times.number(row)
		}
	}
	return places
}

// Moment returns a whole number that rows share if they have the same time, and that rises with it.
// The rows must have times.
func (l *Timeline) Moment(row int) int64 {
	if l.times.dated() {
		return l.times.instant(row).UnixMicro()
	}
	number := l.times.number(row)
	size := int64(math.Float64bits(math.Abs(number)))
	if number < 0 {
		return -size
	}
	return size
}
