package dates

import (
	"fmt"
	"slices"
	"strings"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// form is a way to write times, with the advice that gets a column of them read.
type form struct {
	reads  func(string) bool
	advice string
}

// unreadable explains text that has no reading, or two. It names the format that fits the
// column, and any row that stands out from it.
func (v *values) unreadable() error {
	name := text.Quote(v.column.Name)
	usual, found := v.usualForm()
	if !found {
		usual.advice = "convert it to dates with its format (pandas.to_datetime, as.Date in R), or write it as ISO 8601, such as 2024-01-31"
		if text.Recognise(v.texts[0]) == text.MissingMark {
			usual.advice = text.MissingMark.Advice()
		}
	}
	stray := slices.IndexFunc(v.texts, func(value string) bool { return found && !usual.reads(value) })
	if stray < 0 {
		return fault.Input("time column %s holds text such as %s; %s", name, text.Quote(v.texts[0]), usual.advice)
	}
	advice := "correct it, or remove that row if it is a footer or a heading"
	if text.Recognise(v.texts[stray]) == text.MissingMark {
		advice = text.MissingMark.Advice()
	}
	if usual.advice != "" {
		advice += "; then " + usual.advice
	}
	return fault.Input("time column %s holds %s in row %d, among times such as %s; %s",
		name, text.Quote(v.texts[stray]), v.firstRow+v.rows[stray]+1, text.Quote(v.texts[slices.IndexFunc(v.texts, usual.reads)]), advice)
}

// usualForm returns the form of the most values, if that is half of them.
func (v *values) usualForm() (usual form, found bool) {
	var best *reader
	most := 0
	for _, s := range spellings() {
		r := &reader{date: s}
		switch count := v.count(r.reads); {
		case count > most:
			best, most, usual = r, count, form{reads: r.reads}
			if strings.Contains(s.code, "%y") {
				usual.advice = conversion(v.format(r))
			}
		case count < most || count == 0 || best.date.code == iso:
		case s.code == swapped(best.date.code):
			usual.advice = conversion(v.format(best)) + fmt.Sprintf(", or with %q if the month comes first", v.format(r))
		case strings.Contains(s.code, "%q"):
			usual.advice = conversion(v.format(best)) + ", or write quarters as 2024Q1"
		}
	}
	for _, look := range []text.Look{text.PlainNumber, text.CommaNumber} {
		reads := func(value string) bool { return text.Recognise(value) == look }
		if count := v.count(reads); count > most {
			most, usual = count, form{reads, look.Advice()}
		}
	}
	return usual, 2*most >= len(v.texts)
}

// count returns how many values are of a form, or 0 if a sample shows that few are.
func (v *values) count(reads func(string) bool) int {
	every := func(stride int) (count int) {
		for i := 0; i < len(v.texts); i += stride {
			if reads(v.texts[i]) {
				count += stride
			}
		}
		return count
	}
	if 3*every(len(v.texts)/200+1) < len(v.texts) {
		return 0
	}
	return every(1)
}

// format returns the strptime code of the first value that a reader reads, with its time of day.
func (v *values) format(r *reader) string {
	if _, clock := split(v.texts[slices.IndexFunc(v.texts, r.reads)]); clock != "" {
		return r.date.code + " " + clocks()[r.clock].code
	}
	return r.date.code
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
