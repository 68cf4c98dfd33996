package option

// FigureOptions describes a figure.
type FigureOptions struct {
	Run
	Curve []string `json:"curve" most:"50"` // those to draw; by default all
	Level float64  `json:"level" range:"(0,1)"`
	Band  string   `json:"band" choice:"posterior,bootstrap,none"`
	By    *Label   `json:"by"`    // the level to draw, of a fit with by
	Ratio bool     `json:"ratio"` // show odds or rate ratios in place of their logarithms

	// Values of the predictor.
	At        []float64 `json:"at" most:"10000" range:"(-Inf,Inf)"`
	Reference *float64  `json:"reference" range:"(-Inf,Inf)"`

	Labels Labels `json:"labels"`
}

// Labels holds what to call a model's only curve, its response and its time, in place of
// the names of their columns.
type Labels struct {
	X    string `json:"x"`
	Y    string `json:"y"`
	Time string `json:"time"`
}
