package series

import "time"

// WallClock is the zone of dates, and of timestamps that name none.
const WallClock = "wall"

const offsetLayout = "-07:00"

// offsetOf reads a zone that is a fixed offset, in seconds east of UTC.
func offsetOf(zone string) (seconds int, fixed bool) {
	for _, layout := range [...]string{offsetLayout, "-0700", "-07"} {
		if at, err := time.Parse(layout, zone); err == nil {
			_, seconds = at.Zone()
			return seconds, true
		}
	}
	return 0, false
}

// location reads an IANA name or an offset. A zone that this system does not know is UTC.
func location(name string) *time.Location {
	if name == "" {
		return nil
	}
	if offset, fixed := offsetOf(name); fixed {
		return time.FixedZone("", offset)
	}
	if zone, err := time.LoadLocation(name); err == nil {
		return zone
	}
	return time.UTC
}

// SharedZone returns the zone of two sets of times together, or "" if they have none in common.
// Offsets up to an hour apart are one zone's winter and summer. The later stands for both, as it
// keeps each midnight in its day.
func SharedZone(a, b string) string {
	first, fixedA := offsetOf(a)
	second, fixedB := offsetOf(b)
	switch {
	case a == b:
		return a
	case !fixedA || !fixedB || max(first-second, second-first) > hour:
		return ""
	case first > second:
		return a
	}
	return b
}

// Zone returns that of the times: an IANA name, an offset or WallClock. It is empty if they are not
// dated, or lie in several zones.
func (l *Timeline) Zone() string {
	switch t := l.times; {
	case t == nil || !t.dated():
		return ""
	case t.zone == nil:
		return WallClock
	case t.offsets == nil:
		return l.rows.Time.Zone
	}
	least, most := l.times.offsetRange()
	name := func(offset int) string { return time.Unix(0, 0).In(time.FixedZone("", offset)).Format(offsetLayout) }
	return SharedZone(name(least), name(most))
}

func (t *times) offsetRange() (least, most int) {
	seen := false
	for row := range t.ticks {
		if !t.known(row) {
			continue
		}
		_, offset := t.instant(row).Zone()
		if !seen {
			least, most, seen = offset, offset, true
		}
		least, most = min(least, offset), max(most, offset)
	}
	return least, most
}

// countIn makes the times count as those of another zone did, so that one instant is one step in both.
// Where either side names no zone, what their clocks show is compared.
func (t *times) countIn(zone string) {
	switch {
	case zone == "" || !t.dated():
	case zone == WallClock:
		t.shownIn = time.UTC
	case t.zone == nil:
		t.shownIn = location(zone)
	case !t.nearOffset(zone):
		t.zone, t.offsets = location(zone), nil
	}
}

// nearOffset reports local times within an hour of a fixed offset. They know when summer time
// applies, which the offset does not.
func (t *times) nearOffset(zone string) bool {
	offset, fixed := offsetOf(zone)
	if !fixed {
		return false
	}
	least, most := t.offsetRange()
	return (least != 0 || most != 0) && least >= offset-hour && most <= offset+hour
}

// seconds returns a dated row's time since 1970.
func (t *times) seconds(row int) float64 {
	seconds := float64(t.ticks[row]) * t.tick.Seconds()
	if t.shownIn == nil {
		return seconds
	}
	at := t.instant(row)
	year, month, date := at.Date()
	there := time.Date(year, month, date, at.Hour(), at.Minute(), at.Second(), at.Nanosecond(), t.shownIn)
	return seconds + there.Sub(at).Seconds()
}
