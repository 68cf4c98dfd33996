package text

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// TimeFormat is a way to write times, with the advice that gets a column of them read.
type TimeFormat struct {
	Reads  func(string) bool
	Advice string
	code   string // of strptime, if it has one
}

func timeFormats() []TimeFormat {
	quarter := regexp.MustCompile(`^\d{4}[- ]?[Qq][1-4]$`)
	formats := []TimeFormat{
		{Reads: func(s string) bool { return Recognise(s) == PlainNumber }, Advice: PlainNumber.Advice()},
		{Reads: func(s string) bool { return Recognise(s) == CommaNumber }, Advice: CommaNumber.Advice()},
		{Reads: quarter.MatchString, Advice: `convert the quarters to dates (pandas.PeriodIndex(..., freq="Q").to_timestamp(), zoo::as.Date(zoo::as.yearqtr(...)) in R)`},
	}
	dates := []string{"%b %d, %Y", "%B %d, %Y", "%b %d %Y", "%B %d %Y", "%d%b%Y", "%YM%m"}
	for _, order := range []string{"%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d/%m/%y", "%m/%d/%y", "%d/%b/%Y", "%d/%b/%y", "%d/%B/%Y", "%Y/%m", "%m/%Y", "%b/%Y", "%B/%Y", "%Y/%b"} {
		for _, separator := range []string{"/", "-", ".", " "} {
			dates = append(dates, strings.ReplaceAll(order, "/", separator))
		}
	}
	layouts := strings.NewReplacer("%d", "2", "%m", "1", "%Y", "2006", "%y", "06", "%b", "Jan", "%B", "January", "%H", "15", "%I", "3", "%M", "04", "%S", "05", "%p", "PM")
	for _, date := range dates {
		for _, clock := range []string{"", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p"} {
			code, layout := date+clock, layouts.Replace(date+clock)
			reads := func(s string) bool { _, err := time.Parse(layout, s); return err == nil }
			formats = append(formats, TimeFormat{reads, conversion(code), code})
		}
	}
	return formats
}

func conversion(code string) string {
	inR := fmt.Sprintf("as.Date(..., %q)", code)
	switch {
	case !strings.Contains(code, "%d"): // R reads no date without a day
		inR = fmt.Sprintf(`as.Date(paste(1, ...), "%%d %s")`, code)
	case strings.Contains(code, "%M"):
		inR = fmt.Sprintf("as.POSIXct(..., format = %q)", code)
	}
	return fmt.Sprintf("convert it to dates with its format (pandas.to_datetime(..., format=%q), %s in R)", code, inR)
}

// FindTimeFormat returns the format that reads the most values, if one reads half of them. It
// prefers the given format. Where day and month could be swapped, the advice says so.
func FindTimeFormat(values []string, preferred TimeFormat) (best TimeFormat, found bool) {
	read := func(f TimeFormat, stride int) (count, tried int) {
		for i := 0; i < len(values); i, tried = i+stride, tried+1 {
			if f.Reads(values[i]) {
				count++
			}
		}
		return count, tried
	}
	most := 0
	for _, f := range slices.Insert(timeFormats(), 0, preferred) {
		if count, tried := read(f, len(values)/200+1); 3*count < tried {
			continue
		}
		switch count, _ := read(f, 1); {
		case count > most:
			best, most = f, count
		case count == most && strings.HasPrefix(best.code, "%d") && strings.HasPrefix(f.code, "%m"):
			best.Advice += fmt.Sprintf(", or with %q if the month comes first", f.code)
		}
	}
	return best, most > 0 && 2*most >= len(values)
}
