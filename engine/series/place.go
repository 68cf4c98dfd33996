package series

// Place returns one row's time on the scale of Places, if the rows have a time column.
func (l *Timeline) Place(row int) (steps float64, timed bool) {
	if l.times == nil {
		return 0, false
	}
	return l.Clock.count(l.times, row) / l.Clock.Step, true
}
