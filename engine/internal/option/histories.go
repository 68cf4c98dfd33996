package option

// HistoriesOptions describes a record, and the windows to take from it.
type HistoriesOptions struct {
	Run
	X      []string `json:"x" most:"100000"` // one column
	Time   string   `json:"time"`
	Group  string   `json:"group"`
	MaxLag *Span    `json:"max_lag"`
	MinLag *Span    `json:"min_lag"`
	Step   *Span    `json:"step"`
	Before *float64 `json:"before" range:"(-Inf,Inf)"` // the value before a group's first row
}
