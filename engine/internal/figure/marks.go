package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"lagcut/engine/frame"
	"lagcut/engine/internal/kernel"
)

// The marks that show data, with the columns that place them.
const (
	line     = "line"     // x, y; broken at NaN
	band     = "band"     // x, and y to y2
	points   = "points"   // x, y
	segments = "segments" // x, y to x2, y2
	boxes    = "boxes"    // x, y to x2, y2
	span     = "span"     // x to x2, over the panel's height
	hline    = "hline"    // y
	vline    = "vline"    // x
	note     = "text"     // x, y: the middle of its lower edge
)

// Colours that stay apart under the common kinds of colour blindness.
const (
	blue   = "#1F5FA8"
	orange = "#C2511A"
	green  = "#00805E"
	purple = "#8A3F9E"
	gold   = "#D99400"
	red    = "#B2182B"
	ink    = "#333333"
	grey   = "#8C8C8C"
	white  = "#FFFFFF"
)

func translucent(colour string, opacity float64) string {
	return fmt.Sprintf("%s%02X", colour, int(math.Round(255*opacity)))
}

// blend returns the colour at a share of the way along some others.
func blend(colours []string, share float64) string {
	along := share * float64(len(colours)-1)
	i := min(int(along), len(colours)-2)
	mixed := "#"
	for at := 1; at < 7; at += 2 {
		from, _ := strconv.ParseUint(colours[i][at:at+2], 16, 8)
		to, _ := strconv.ParseUint(colours[i+1][at:at+2], 16, 8)
		mixed += fmt.Sprintf("%02X", int(math.Round(float64(from)+(along-float64(i))*(float64(to)-float64(from)))))
	}
	return mixed
}

// layer is a run of marks that look alike.
type layer struct {
	mark, role string
	// label is its entry in the legend, and key the entry in a legend that several panels share.
	label, key    string
	colour, style string
	size          float64 // a line's width or a point's diameter, in points

	x, y, x2, y2    []float64
	value           []float64 // on the colour axis
	labels, colours []string  // for each row
}

// axis holds at least the marks of its panel, and whatever else it is told to include.
type axis struct {
	label, key string
	scale      string // "log", "date" or "time"; by default linear
	zone       string // of times
	tight      bool   // it has no margin
	low, high  float64
	ticks      []float64 // nil leaves them to the host
	names      []string
	palette    []string // of a colour axis
}

func newAxis(label, key string) axis {
	return axis{label: label, key: key, low: math.Inf(1), high: math.Inf(-1)}
}

func (a *axis) include(values ...float64) {
	for _, v := range values {
		if kernel.Finite(v) {
			a.low, a.high = min(a.low, v), max(a.high, v)
		}
	}
}

// length returns the extent of what the axis holds, or 1 if that has none.
func (a *axis) length() float64 {
	if a.high > a.low {
		return a.high - a.low
	}
	return 1
}

func one(x float64) []float64 { return []float64{x} }

// panel is a pair of axes, with its layers from back to front.
type panel struct {
	name, title, legend string
	x, y                axis
	colour              *axis
	floor               []float64 // a height that the legend stays above, if any
	layers              []layer
}

func (p *panel) add(layers ...layer) {
	for _, l := range layers {
		p.x.include(l.x...)
		p.x.include(l.x2...)
		p.y.include(l.y...)
		p.y.include(l.y2...)
		p.layers = append(p.layers, l)
	}
}

// baseline marks the height of no effect.
func baseline(y float64) layer {
	return layer{mark: hline, role: "zero", colour: grey, size: 0.8, y: one(y)}
}

// describe returns the axis as layers.
func (a *axis) describe(role string) []layer {
	low, high, margin := a.low, a.high, 0.04
	if low > high {
		low, high = 0, 1
	}
	if a.tight {
		margin = 0
	}
	layers := []layer{{mark: "axis", role: role, label: a.label, key: a.key, style: cmp.Or(a.scale, "linear"), size: margin, x: one(low), x2: one(high)}}
	if a.ticks != nil {
		layers = append(layers, layer{mark: "ticks", role: role, x: a.ticks, labels: a.names})
	}
	if a.zone != "" {
		layers = append(layers, layer{mark: "zone", role: role, label: a.zone})
	}
	if a.palette != nil {
		layers = append(layers, layer{mark: "palette", role: role, colours: a.palette})
	}
	return layers
}

// describe returns all that a host needs of the panel as layers.
func (p *panel) describe() []layer {
	layers := slices.Concat([]layer{{mark: "panel", label: p.title, key: p.name}}, p.x.describe("x"), p.y.describe("y"))
	if p.colour != nil {
		layers = append(layers, p.colour.describe("colour")...)
	}
	layers = append(layers, layer{mark: "legend", label: p.legend, y: p.floor})
	return append(layers, p.layers...)
}

// tabulate returns a row for each point of each layer. A layer without points has one row.
func tabulate(panels []*panel, warnings []string) *frame.Batch {
	textNames, numberNames := []string{"mark", "role", "label", "key", "colour", "style"}, []string{"panel", "layer", "size", "x", "y", "x2", "y2", "value"}
	texts, numbers, count := make([][]string, len(textNames)), make([][]float64, len(numberNames)), 0
	for i, p := range panels {
		for _, l := range p.describe() {
			count++
			rows := max(len(l.x), len(l.y), len(l.colours), 1)
			every := func(s string) []string { return slices.Repeat([]string{s}, rows) }
			all := func(x float64) []float64 { return slices.Repeat(one(x), rows) }
			if l.labels == nil {
				l.labels = []string{l.label}
			}
			if l.colours == nil {
				l.colours = every(l.colour)
			}
			if l.mark != "panel" { // whose key is a curve's name, if any
				l.key = cmp.Or(l.key, l.label)
			}
			for j, own := range [][]string{every(l.mark), every(l.role), l.labels, {l.key}, l.colours, every(l.style)} {
				texts[j] = padded(texts[j], own, rows, "")
			}
			for j, own := range [][]float64{all(float64(i + 1)), all(float64(count)), all(l.size), l.x, l.y, l.x2, l.y2, l.value} {
				numbers[j] = padded(numbers[j], own, rows, math.NaN())
			}
		}
	}
	batch := &frame.Batch{Rows: len(numbers[0])}
	for j, name := range numberNames {
		batch.Columns = append(batch.Columns, frame.Numbers(name, numbers[j]))
	}
	for j, name := range textNames {
		batch.Columns = slices.Insert(batch.Columns, 2+j, frame.Strings(name, texts[j]))
	}
	if warnings != nil {
		batch.Columns = append(batch.Columns, frame.Strings("warning", padded(nil, warnings[:min(len(warnings), batch.Rows)], batch.Rows, "")))
	}
	return batch
}

// padded appends values to a column, and then blanks up to a number of rows.
func padded[T any](column, values []T, rows int, blank T) []T {
	return append(append(column, values...), slices.Repeat([]T{blank}, rows-len(values))...)
}
