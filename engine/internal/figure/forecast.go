package figure

import (
	"math"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/lists"
)

// forecastPanels draws the latest responses of each series, and then the forecasts that follow
// them. Of a panel it shows the first few series.
func forecastPanels(f *figure) (panels []*panel, err error) {
	const mostPanels = 6
	columns, err := f.rows.numbers("y", "forecast", "lower", "upper")
	if err != nil {
		return nil, err
	}
	s, err := f.sequence()
	for from, to := 0, 1; err == nil && from < len(s.rows) && len(panels) < mostPanels; to++ {
		if to == len(s.rows) || s.groups[to] != s.groups[from] {
			if p := f.forecastPanel(s, columns, from, to); p != nil {
				panels = append(panels, p)
			}
			from = to
		}
	}
	if err == nil && panels == nil {
		err = fault.Input("no row has a forecast; give the rows before it too, and the predictors of every row")
	}
	return panels, err
}

// forecastPanel draws the positions from … to−1 of the sequence, or returns nil if none has a forecast.
func (f *figure) forecastPanel(s *sequence, columns [][]float64, from, to int) *panel {
	const leastShown = 60
	y, forecast := columns[0], columns[1]
	for to > from && math.IsNaN(forecast[s.rows[to-1]]) {
		to--
	}
	if to == from {
		return nil
	}
	ahead := to // the first position after the last known response
	for ahead > from && math.IsNaN(y[s.rows[ahead-1]]) {
		ahead--
	}
	from = max(from, ahead-max(leastShown, 3*(to-ahead)))
	p := &panel{x: s.axis, y: newAxis(f.response(), "")}
	if s.labels != nil {
		p.title = s.labels[s.groups[from]]
	}
	of := func(column []float64, from, to int) []float64 { return lists.Pick(column, s.rows[from:to]) }
	start, name := ahead, "forecast"
	if ahead == to { // nothing lies ahead, so the forecasts are those of one step
		start, name = from, "forecast, one step ahead"
	}
	var estimates []layer
	bandName := percent(f.Level) + " interval"
	// Each run of rows with forecasts has its own marks, since a band cannot break.
	for ; start < to; start++ {
		end := start
		for end < to && !math.IsNaN(forecast[s.rows[end]]) {
			end++
		}
		if end == start {
			continue
		}
		x := s.times[start:end]
		interval := layer{mark: band, role: "band", label: bandName, colour: translucent(blue, 0.18), x: x, y: of(columns[2], start, end), y2: of(columns[3], start, end)}
		estimate := layer{mark: line, role: "estimate", label: name, colour: blue, size: 1.6, x: x, y: of(forecast, start, end)}
		if len(x) == 1 {
			interval.mark, interval.x2, interval.size, interval.colour = segments, x, 3, translucent(blue, 0.4)
			estimate.mark, estimate.style, estimate.size = points, "circle", 6
		}
		p.add(interval)
		estimates, name, bandName, start = append(estimates, estimate), "", "", end
	}
	if from < ahead {
		p.add(layer{mark: line, role: "data", label: "observed", colour: ink, size: 1.2, x: s.times[from:ahead], y: of(y, from, ahead)})
	}
	p.add(estimates...)
	return p
}
