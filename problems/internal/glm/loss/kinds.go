package loss

import (
	"fmt"
	"slices"
	"strings"

	"github.com/resolvent/resolvent/internal/shards"
)

// Kinds lists every loss. The first is the default.
var Kinds = []Kind{
	{"squared", "", nil, newSquared},
	{"logistic", "takes the labels ±1, or 0 and 1", nil, newLogistic},
	{"huber", "is squared up to delta, and linear beyond", []Param{{"delta", "where the loss turns linear, in the units of b", 1.345}}, newHuber},
}

// Kind describes a loss. Its constructor gets a value for each parameter, and checks those and b.
type Kind struct {
	Name, Summary string
	Params        []Param
	new           func(s sample, b, params []float64) (Loss, error)
}

// Param describes a parameter of a loss.
type Param struct {
	Name, Summary string
	Default       float64
}

// Choice names a loss, and gives its first parameters.
type Choice struct {
	Name   string
	Params []float64
}

// New returns the chosen loss of this rank's responses b. All ranks must have made the same choice.
func New(c Choice, b []float64, intercept bool, peers *shards.Peers) (Loss, error) {
	var names []string
	for _, kind := range Kinds {
		if kind.Name != c.Name {
			names = append(names, kind.Name)
			continue
		}
		if len(c.Params) > len(kind.Params) {
			return nil, fmt.Errorf("too many parameters for the %s loss: it takes %d, but got %d", c.Name, len(kind.Params), len(c.Params))
		}
		params := slices.Clone(c.Params)
		for _, p := range kind.Params[len(params):] {
			params = append(params, p.Default)
		}
		return kind.new(sample{peers, peers.Total(float64(len(b))), intercept}, b, params)
	}
	return nil, fmt.Errorf("there is no loss %q; the losses are %s", c.Name, strings.Join(names, ", "))
}
