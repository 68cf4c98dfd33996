// Package option holds the options of each call, which package engine exports.
package option

import (
	"encoding/json"
	"errors"
	"math"

	"lagcut/engine/series"
)

// Span is a length of time: a number, or a duration such as "30 days".
type Span = series.Span

// Curve says where one predictor's history is. What it leaves unset comes from
// the options around it.
type Curve struct {
	Name       string    `json:"name"`
	Columns    []string  `json:"columns" most:"100000"`
	Lags       []float64 `json:"lags" most:"100000" range:"(-Inf,Inf)" or:"names=LagsByName"`
	MaxLag     *Span     `json:"max_lag"`
	MinLag     *Span     `json:"min_lag"`
	Before     *float64  `json:"before" range:"(-Inf,Inf)"`
	Nonlinear  bool      `json:"nonlinear"`
	LagsByName bool      `json:"-"` // lags="names"
	Unit       string    `json:"unit"`
	Intervals  int       `json:"intervals" range:"[1,1000]"`
	Smoothing  []float64 `json:"smoothing" most:"100" range:"[0,Inf)"`
	Shrinkage  []float64 `json:"shrinkage" most:"200" range:"[0,Inf)"`
}

// Inputs names the columns that a prediction needs.
type Inputs struct {
	X          []string `json:"x" most:"100000"`
	Curves     []Curve  `json:"curves" most:"50"`
	Covariates []string `json:"covariates" most:"1000"`
	Offset     string   `json:"offset"`
	Time       string   `json:"time"`
	Group      string   `json:"group"`
	By         string   `json:"by"`
	Absorb     []string `json:"absorb" most:"8"`
	Random     []string `json:"random" most:"8"`
	FirstRow   int      `json:"first_row" range:"[0,1e15]"`
	Part       int      `json:"part" range:"[1,1e9]"` // the place of these rows among the parts of the data
}

// Data describes the rows of a fit.
type Data struct {
	Inputs
	Y         string    `json:"y"`
	ComputedY bool      `json:"computed_y"` // the response only bears the name of the column that it was computed from
	Lags      []float64 `json:"lags" most:"100000" range:"(-Inf,Inf)" or:"names=LagsByName"`
	MaxLag    *Span     `json:"max_lag"`
	MinLag    *Span     `json:"min_lag"`
	Unit      string    `json:"unit"`
	Weights   string    `json:"weights"`
	Step      *Span     `json:"step"`
	Streaming bool      `json:"streaming"`
	History   int       `json:"history" range:"[0,1e15]"`
	Until     string    `json:"until" choice:"fit,moments"` // where the passes over parts end

	LagsByName bool     `json:"-"`                         // lags="names"
	Before     *float64 `json:"before" range:"(-Inf,Inf)"` // a series' value before a group's first row
	Dates      []string `json:"dates" most:"8"`            // columns that may show the rows' times, where there is no Time

	Trend        int      `json:"trend" range:"[1,500]" or:"true=AutoTrend"` // degrees of freedom
	AutoTrend    bool     `json:"-"`                                         // trend=true
	Season       []Span   `json:"season" most:"8"`
	Nonlinear    []string `json:"nonlinear" most:"50" or:"true=AllNonlinear"`
	AllNonlinear bool     `json:"-"` // nonlinear=true

	// Additive gives each column of Absorb a set of intercepts, and not each combination one.
	Additive     bool `json:"additive" or:"auto=AutoAdditive,false=NotAdditive"`
	AutoAdditive bool `json:"-"` // additive="auto", which is the default
	NotAdditive  bool `json:"-"` // additive=false
}

// Options describes a fit. Every zero field means its default, so the zero
// Options fits the column "y" on the column "x".
type Options struct {
	Run
	Data

	Method       string    `json:"method" choice:"bridge,average,spline,truncate_a,truncate_b"`
	Profile      string    `json:"profile" choice:"auto,even"`
	Tuning       string    `json:"tuning" choice:"auto,bic"`
	Smoothing    []float64 `json:"smoothing" most:"100" range:"[0,Inf)"` // κ
	Shrinkage    []float64 `json:"shrinkage" most:"200" range:"[0,Inf)"` // λ
	Gamma        float64   `json:"gamma" range:"(0,1)"`
	GroupWeights string    `json:"group_weights" choice:"adaptive,size"`
	Intervals    int       `json:"intervals" range:"[1,1000]"` // M
	Degree       *int      `json:"degree" range:"[0,10]"`
	PenaltyOrder *int      `json:"penalty_order" range:"[0,4]"`
	Quadrature   string    `json:"quadrature" choice:"trapezoid,simpson,sum"`
	AR           *Order    `json:"ar"`
	Family       string    `json:"family" choice:"gaussian,binomial,poisson,quasipoisson,negative_binomial"`
	Shape        float64   `json:"shape" range:"[1e-4,1e8]"` // θ of a negative binomial
	Missing      string    `json:"missing" choice:"error,drop,interpolate"`
	Weighting    string    `json:"weighting" choice:"precision,frequency"`
	Bootstrap    int       `json:"bootstrap" range:"[0,100000]"`
	Seed         int64     `json:"seed" range:"[0,Inf)"`
	Robust       bool      `json:"robust" or:"auto=AutoRobust,false=NotRobust"`
	Checks       *bool     `json:"checks"`

	AutoRobust bool `json:"-"` // robust="auto", which is the default
	NotRobust  bool `json:"-"` // robust=false

	// Predict makes the passes over parts prepare this prediction, and not a fit.
	Predict *PredictOptions `json:"predict"`
}

// Order is the order of autoregressive errors, from 0 to 24, or AutoOrder.
type Order int

// AutoOrder picks the order from 0 to 6 by BIC.
const AutoOrder Order = -1

// The limits of Order.
const (
	HighestAutoOrder = 6
	HighestOrder     = 24
	OrderRule        = `"auto" or a whole number from 0 to 24`
)

// UnmarshalJSON reads "auto" or an order.
func (o *Order) UnmarshalJSON(data []byte) error {
	order := math.NaN()
	if string(data) == `"auto"` {
		*o = AutoOrder
		return nil
	}
	if json.Unmarshal(data, &order) != nil || order != math.Trunc(order) || order < 0 || order > HighestOrder {
		return errors.New(OrderRule)
	}
	*o = Order(order)
	return nil
}

// PredictOptions describes a prediction. Columns default to those of the fit.
type PredictOptions struct {
	Run
	Inputs
	Type string `json:"type" choice:"response,link,innovation,forecast,attribution,attribution_total"`
	// NewLevels says what a row gets whose level of a covariate the fit did not see.
	NewLevels string `json:"new_levels" choice:"error,missing"`

	Interval string  `json:"interval" choice:"mean,observation"`
	Level    float64 `json:"level" range:"(0,1)"`
	Y        string  `json:"y"`
	Weights  string  `json:"weights"`

	// An attribution is to the values of Curve Between two limits, against Reference.
	Curve     string    `json:"curve"`
	Reference *float64  `json:"reference" range:"(-Inf,Inf)"`
	Between   []float64 `json:"between" most:"2" range:"[-Inf,Inf]"`
}

// TableOptions describes a table.
type TableOptions struct {
	Run
	Curve string    `json:"curve"`
	T     []float64 `json:"t" most:"1000000"`
	Level float64   `json:"level" range:"(0,1)"`
	Share float64   `json:"share" range:"(0,1)"`
	Kind  string    `json:"kind" choice:"posterior,given_effect,bootstrap,none"`

	// By names one level of a fit with by, and Against another whose effect is taken from its own.
	By      *Label `json:"by"`
	Against *Label `json:"against"`

	// Values of the predictor.
	At        []float64 `json:"at" most:"10000" range:"(-Inf,Inf)"`
	Reference *float64  `json:"reference" range:"(-Inf,Inf)"`
	History   []float64 `json:"history" most:"100000" range:"(-Inf,Inf)"`
	Baseline  []float64 `json:"baseline" most:"100000" range:"(-Inf,Inf)"`

	Count int   `json:"count" range:"[1,100000]"`
	Seed  int64 `json:"seed" range:"[0,Inf)"`
}

// Label is a level as text.
type Label string

// UnmarshalJSON also reads a number or a boolean, as a column of those labels its levels.
func (l *Label) UnmarshalJSON(data []byte) error {
	var value any
	err := json.Unmarshal(data, &value)
	switch v := value.(type) {
	case string:
		*l = Label(v)
	case bool, float64:
		*l = Label(data)
	default:
		err = errors.New("one level")
	}
	return err
}

// SmoothOptions describes curves to smooth: a matrix in X with its Lags, or
// long data in the columns ID, Lag and Value.
type SmoothOptions struct {
	Run
	X          []string  `json:"x" most:"100000"`
	Lags       []float64 `json:"lags" most:"100000" range:"(-Inf,Inf)" or:"names=LagsByName"`
	LagsByName bool      `json:"-"` // lags="names"
	ID         string    `json:"id"`
	Lag        string    `json:"lag"`
	Value      string    `json:"value"`

	To         []float64 `json:"to" most:"100000" range:"(-Inf,Inf)"`
	Derivative int       `json:"derivative"`
	Smoothing  *float64  `json:"smoothing"`
	Intervals  int       `json:"intervals" range:"[1,10000]"`
	Degree     int       `json:"degree" range:"[1,7]"`
}

// Run says how a call runs. It never changes the result.
type Run struct {
	Threads int `json:"threads" range:"[1,1024]"`
	// Progress is the user's wish for a progress bar, which the host draws.
	Progress *bool `json:"progress"`
	// Report, if not nil, hears of progress, from any goroutine. A total of 0
	// is unknown.
	Report func(stage string, done, total float64) `json:"-"`
}
