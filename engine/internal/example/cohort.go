package example

import (
	"fmt"
	"math"
	"time"

	"lagcut/engine/frame"
)

// cohort has a row for each patient and day at risk, from a first dose until an event or the end of
// follow-up. The hazard is proportional, and its baseline falls with the days since entry.
func cohort(seed uint64) []frame.Column {
	const patients = 1000
	r, lags, opening := newRandom(seed, cohortStream), tapering(21), date(2018, time.January, 1)
	var dates, days, ages, events []int64
	var names, sexes []string
	var doses []float64
	for patient := range patients {
		name, entry, age := fmt.Sprintf("P%04d", patient+1), opening+int64(r.between(0, 364)), r.between(40, 85)
		sex, male := r.sex()
		taken := courses(r, r.between(60, 120))
		for i, dose := range taken {
			baseline := 0.002 * (1 + math.Exp(-float64(i)/30))
			event := int64(0)
			if r.chance(baseline * math.Exp(carried(taken, i, lags)+0.4*male+0.03*float64(age-60))) {
				event = 1
			}
			dates, days, ages = append(dates, entry+int64(i)), append(days, int64(i+1)), append(ages, int64(age))
			names, sexes = append(names, name), append(sexes, sex)
			doses, events = append(doses, dose), append(events, event)
			if event == 1 {
				break
			}
		}
	}
	return []frame.Column{
		dateColumn(dates), frame.Strings("patient", names), frame.Strings("sex", sexes), integers("age", ages),
		integers("day", days), frame.Numbers("dose", doses), integers("event", events),
	}
}

// courses returns daily doses: one to three weeks at a half to two units, a break of up to five weeks,
// and so on.
func courses(r random, days int) []float64 {
	var doses []float64
	for len(doses) < days {
		dose := float64(r.between(1, 4)) / 2
		for range 7 * r.between(1, 3) {
			doses = append(doses, dose)
		}
		doses = append(doses, make([]float64, r.between(7, 35))...)
	}
	return doses[:days]
}
