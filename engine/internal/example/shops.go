package example

import (
	"math"
	"time"

	"lagcut/engine/frame"
)

// branches holds what a unit spent on advertising brings each shop in the end.
var branches = []struct {
	name  string
	total float64
}{
	{"Airport", 1}, {"Arcade", 2.2}, {"Castle", 1.6}, {"Docks", 1.2}, {"High Street", 2.8},
	{"Market", 2.4}, {"Old Town", 1.8}, {"Park", 2}, {"Station", 3},
}

// shops advertise in campaigns of some weeks. The larger ones spend more and sell more, and good and bad
// weeks come in runs.
func shops(seed uint64) []frame.Column {
	const unrecorded, weeks = 30, 156
	r, lags, monday := newRandom(seed, shopsStream), fading(0.6), date(2017, time.January, 2)
	var dates []int64
	var names []string
	var adverts, sales []float64
	for _, branch := range branches {
		size, campaign := math.Exp(0.3*r.normal()), false
		spent, noise := make([]float64, unrecorded+weeks), r.autoregression(weeks, 250, 0.4)
		for i := range spent {
			if campaign = campaign && r.chance(0.5) || r.chance(0.15); campaign {
				spent[i] = rounded(size*(300+900*r.uniform()), 1)
			}
		}
		for week := range weeks {
			sold := 9000*size + branch.total*carried(spent, unrecorded+week, lags) + size*noise[week]
			dates, names = append(dates, monday+7*int64(week)), append(names, branch.name)
			sales = append(sales, rounded(sold, 1))
		}
		adverts = append(adverts, spent[unrecorded:]...)
	}
	return []frame.Column{
		dateColumn(dates), frame.Strings("shop", names), frame.Numbers("adverts", adverts), frame.Numbers("sales", sales),
	}
}
