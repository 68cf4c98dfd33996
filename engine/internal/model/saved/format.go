// Package saved is the file format: the name and the type of every field that a model
// or moments save. It imports nothing of the engine's own types, so they can change
// while it stays. See docs/saved-format.md.
package saved

// Version rises when an older release would misread what this one saves.
const Version = 3

// Model is a saved fit.
//
// A field's path is its name in snake case. Terms holds the curves and then the bends, each with
// the G, c and s from which bands and the tuning table are computed on demand. Joint says how
// the terms covary with each other and with the covariates, and holds the noise that robust
// errors add. Pool has a whole model for each level of by. Only a pending model has Round or
// Next.
//
// Versions 1 and 2 have no settings/given_effect, and use their stored standard_errors. Version
// 1 has no settings/profile or joint either.
type Model struct {
	Settings  settings
	Layout    layout
	Predictor predictor
	Terms     []term
	Round     *round
	Next      *struct {
		Kind     string
		Question []byte
		Parts    []int
		Together []string
	}
	Pool *struct {
		Levels []struct {
			Label string
			Rows  float64
			Idle  bool
			Model Model
		}
		Differ, Spread []float64
	}
	Joint *struct {
		Gram, Cross, Links, Covariance, Excess []float64
		Square                                 float64
	}

	StandardErrors, AR             []float64
	Gaps, Checked                  int
	Dropped                        dropped
	Converged, FromMoments, Normal bool
	Warnings                       []struct{ Code, Message string }
	Leads                          []struct {
		First        int
		Correlations []float64
		Limit        float64
	}

	Observations, DF, Sigma, Deviance, LogLik, BIC, RSquared, DesignEffect float64
}

// Moments is the saved sums of some rows.
type Moments struct {
	Settings settings
	Layout   layout
	Sums     sums
	Current  *Model
	Tally    tally
	Reply    []byte
}

type settings struct {
	Method, Tuning, GroupWeights, Weighting, Profile, Family, Quadrature string

	Gamma, Shape                               float64
	Degree, PenaltyOrder, AR, Bootstrap        int
	Robust, AutoRobust, Unchecked, GivenEffect bool
	Seed                                       int64
	Curves                                     []struct {
		Intervals                   int
		Smoothing, Shrinkage, Knots []float64
	}
}

type layout struct {
	Response, Weights, Offset, Time, Group, By, Spelling, Zone, Missing string

	ComputedResponse bool

	Curves     []curve
	Covariates []covariate
	Bends      []struct {
		Curve int
		Side  []float64
	}
	Clock struct {
		Scale string
		Step  float64
	}
}

type curve struct {
	Name, Unit      string
	Columns, Fields []string
	Lags            []float64
	Series, Counted bool
	Before          *float64
	Range           *struct {
		Low, Tenth, Median, Ninetieth, High, Probability float64
		Extremes                                         []float64
	}
	First, Last int
}

type covariate struct {
	Name                         string
	Categorical, Random, Crossed bool
	Shared                       string
	Absorbs                      []string
	Pattern                      *struct {
		Size             int
		Period, From, To float64
	}
}

type key struct {
	Covariate, Rank int
	Level           string
}

type predictor struct {
	Intercept, Shape      float64
	Effects, Coefficients []float64
	Keys                  []key
	Sets                  *sets
	Crossed, Random       []sets
}

type sets struct {
	Levels                []string
	Intercepts, Variances []float64
	Ratio, Persistence    float64
}

type spline struct {
	Degree int
	Knots  []float64
}

type term struct {
	Basis                        spline
	Cutoff, Smoothing, Shrinkage float64
	Truncated                    bool
	Distribution                 struct{ Knots, Probability []float64 }
	Problem                      problem
	Path                         []struct{ Cutoff, Score, DF, BIC float64 }

	Coefficients, Onsets, Replicates, ReplicateCutoffs []float64
}

type problem struct {
	Basis                          spline
	Order                          int
	Gram, Cross                    []float64
	Square, N, Freedom, Dispersion float64
	Prior                          *prior
}

type prior struct {
	Channels int
	Step     float64
	Shapes   *struct { // a column for each field, since there are hundreds
		Order, Power, Onset, Pins, From, To []int
		Knee, Smoothing, LogPrior           []float64
	}
}

type round struct {
	Number                                      int
	Final, Separated, Chosen                    bool
	Effects, OriginEffects                      []float64
	Step, Damping, OriginDeviance, DesignEffect float64
	Origin                                      predictor
	Filter                                      *struct {
		Errors []float64
		Leaps  struct {
			Level           int
			Lengths, Counts []int
			Correlations    []float64
			Scale           float64
		}
		Standard bool
	}
	Looks []struct {
		Knots []float64
		Prior prior
	}
}

type dropped struct{ Unplaced, Response, Covariate, ZeroWeight, Curve, Window, Set int }

type products struct {
	Count       int
	Weight      float64
	Mean, Cross []float64
}

type sums struct {
	Pearson *sums
	Keys    []key
	Lagged  struct {
		Tracks []struct{ Width, Step int }
		Parts  []products
	}
	Leaps struct {
		Level   int
		Classes []struct {
			Shortest, Longest      int
			Steps                  float64
			Midpoints, Differences products
		}
	}
	Shift              []float64
	Dropped            dropped
	Weight, LogWeights float64
}

type tally struct {
	Rows, Fractional, Extreme int
	Serial                    struct {
		Pairs            int
		Products, Square float64
	}

	Probe struct{ Down, Up, WeightsDown, WeightsUp float64 }

	Deviance, Pearson, Saturated, Least, Most, Successes, Failures, Misplaced, Expected float64
}
