package dates

import (
	"slices"
	"strings"
	"sync"
	"time"
)

// iso is the code of ISO 8601, in all its forms.
const iso = "%Y-%m-%d"

// yearZero is the day on which package time puts a time without a date.
var yearZero = time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)

// spelling is one way to write a date or a time of day.
type spelling struct {
	code    string   // of strptime, with %q for a quarter
	layouts []string // of package time
}

var toLayout = strings.NewReplacer("%d", "2", "%m", "1", "%q", "1", "%Y", "2006", "%y", "06", "%b", "Jan", "%a", "Mon",
	"%H", "15", "%I", "3", "%M", "04", "%S", "05", "%p", "PM")

// spellings are those of dates: ISO 8601 first, and the day first before the month first.
var spellings = sync.OnceValue(func() []spelling {
	all := []spelling{{iso, []string{time.DateOnly, "2006-1-2", "2006-01", "2006-01-02T15", "20060102", "20060102T150405", "20060102T150405Z0700"}}}
	codes := []string{"%b %d, %Y", "%a, %b %d, %Y", "%a, %d %b %Y", "%d. %b %Y", "%d%b%Y", "%YM%m", "%YQ%q", "%Y-Q%q", "%Y Q%q", "Q%q %Y"}
	for _, separator := range []string{"/", "-", " ", ".", ". "} {
		orders := []string{"%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d/%b/%Y", "%b/%d/%Y", "%Y/%b/%d", "%b/%Y", "%Y/%b", "%d/%m/%y", "%m/%d/%y", "%d/%b/%y"}
		if separator != "." { // 1999.1 is a number
			orders = append(orders, "%Y/%m", "%m/%Y", "%Y/%q", "%q/%Y")
		}
		for _, order := range orders {
			codes = append(codes, strings.ReplaceAll(order, "/", separator))
		}
	}
	for _, code := range slices.DeleteFunc(codes, func(code string) bool { return code == iso }) {
		short := toLayout.Replace(code)
		all = append(all, spelling{code, slices.Compact([]string{short, strings.NewReplacer("Jan", "January", "Mon", "Monday").Replace(short)})})
	}
	return all
})

// clocks are the spellings of a time of day.
var clocks = sync.OnceValue(func() (all []spelling) {
	for _, code := range []string{"%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%I:%M:%S%p", "%I:%M%p"} {
		all = append(all, spelling{code, []string{toLayout.Replace(code)}})
		for _, code := range []string{code, code + " "} {
			layout := toLayout.Replace(code)
			all = append(all, spelling{code + "%z", []string{layout + "Z07:00", layout + "Z0700", layout + "Z07"}})
		}
	}
	return all
})

// parse reads text in capitals, and reports whether it names a zone.
func (s *spelling) parse(value string) (at time.Time, zoned, ok bool) {
	for _, layout := range s.layouts {
		if at, err := time.Parse(layout, value); err == nil {
			return at, strings.Contains(layout, "Z"), true
		}
	}
	return at, false, false
}

// reader reads values whose dates have one spelling. Any of them may add a time of day.
type reader struct {
	date  spelling
	clock int // of the latest value with one, which is tried first
}

// split returns a value's date and its time of day, in capitals.
func split(value string) (date, clock string) {
	value = strings.ToUpper(strings.TrimSpace(value))
	before, _, timed := strings.Cut(value, ":")
	if !timed {
		return value, ""
	}
	date = strings.TrimRight(before, "0123456789")
	clock = strings.Replace(strings.Replace(value[len(date):], "UTC", "Z", 1), "GMT", "Z", 1)
	return strings.TrimRight(date, " ,T"), clock
}

func (r *reader) read(value string) (at time.Time, zoned, ok bool) {
	date, clock := split(value)
	if at, zoned, ok = r.date.parse(date); ok && strings.Contains(r.date.code, "%q") {
		at, ok = at.AddDate(0, 2*int(at.Month()-1), 0), at.Month() <= 4
	}
	if !ok || clock == "" {
		return at, zoned, ok
	}
	for all, tries := clocks(), 0; tries < len(all); tries, r.clock = tries+1, (r.clock+1)%len(all) {
		if of, zoned, ok := all[r.clock].parse(clock); ok {
			_, offset := of.Zone()
			if at = at.Add(of.Sub(yearZero)); offset != 0 {
				at = at.In(time.FixedZone("", offset))
			}
			return at, zoned, true
		}
	}
	return at, false, false
}

func (r *reader) reads(value string) bool {
	_, _, ok := r.read(value)
	return ok
}

// swapped returns a code with the day and the month in each other's place.
func swapped(code string) string { return strings.NewReplacer("%d", "%m", "%m", "%d").Replace(code) }
