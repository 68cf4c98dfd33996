package example

import (
	"math"
	"time"

	"lagcut/engine/frame"
)

// city has deaths that rise on either side of the safest temperature: at once with heat, and over
// weeks with cold. They also fall over the years, rise in winter whatever the weather, dip at weekends,
// and vary more than Poisson counts.
func city(seed uint64) []frame.Column {
	const safest = 20
	r, dates := newRandom(seed, cityStream), daysOf(2009, 2019)
	temp := r.temperatures(dates, 12, 11, 3.5)
	cold, heat := make([]float64, len(dates)), make([]float64, len(dates))
	for i, t := range temp {
		below, above := max(safest-t, 0), max(t-safest, 0)
		cold[i], heat[i] = 0.0004*below*below, 0.003*above*above
	}
	coldLags, heatLags := shares(60, func(lag float64) float64 { return lag * math.Exp(-lag/3) }), fading(0.5)
	weekly := [7]float64{time.Monday: 0.02, time.Saturday: -0.02, time.Sunday: -0.03}

	first := int(date(2010, time.January, 1) - dates[0])
	var deaths []int64
	for i := first; i < len(dates); i++ {
		weekday := (dates[i] + int64(time.Thursday)) % 7
		calendar := -0.01*float64(i)/365.25 + 0.06*winter(dates[i]) + weekly[weekday]
		weather := carried(cold, i, coldLags) + carried(heat, i, heatLags)
		deaths = append(deaths, r.poisson(150*math.Exp(calendar+weather+0.05*r.normal())))
	}
	return []frame.Column{dateColumn(dates[first:]), frame.Numbers("temp", temp[first:]), integers("deaths", deaths)}
}
