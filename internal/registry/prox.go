package registry

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/resolvent/resolvent/prox"
)

// Prox is a constructor of package prox.
type Prox struct {
	Name string
	// construct gives the parameters their kinds, so that the table cannot disagree with it.
	construct any
	params    string
}

// Proxes lists every prox that plain data and other proxes describe. docs/proxes.md defines them.
var Proxes = []Prox{
	{"add-quadratic", prox.AddQuadratic, "g rho centre"},
	{"affine-set", prox.AffineSet, "A b"},
	{"bounds", prox.Bounds, "lower upper"},
	{"box", prox.Box, "lower upper"},
	{"capped-simplex", prox.CappedSimplex, "total limit"},
	{"conjugate", prox.Conjugate, "g"},
	{"diagonal", prox.Diagonal, "d"},
	{"distance", prox.Distance, "lambda set"},
	{"elastic-net", prox.ElasticNet, "l1 l2"},
	{"entropy", prox.Entropy, "lambda"},
	{"envelope", prox.Envelope, "g mu"},
	{"exponential-cone", prox.ExponentialCone, ""},
	{"group-l2", prox.GroupL2, "lambda groups"},
	{"half-space", prox.HalfSpace, "normal offset"},
	{"hinge", prox.Hinge, "lambda labels"},
	{"huber", prox.Huber, "lambda delta"},
	{"hyperplane", prox.Hyperplane, "normal offset"},
	{"intersection", prox.Intersection, "sets"},
	{"isotropic", prox.Isotropic, "lambda"},
	{"kullback-leibler", prox.KullbackLeibler, "lambda q"},
	{"l1", prox.L1, "lambda"},
	{"l1-ball", prox.L1Ball, "radius"},
	{"l2", prox.L2, "lambda"},
	{"l2-ball", prox.L2Ball, "radius"},
	{"l2-balls", prox.L2Balls, "radius groups"},
	{"least-squares", prox.LeastSquares, "A b"},
	{"linear", prox.Linear, "M q"},
	{"linf", prox.LInf, "lambda"},
	{"linf-ball", prox.LInfBall, "radius"},
	{"log-barrier", prox.LogBarrier, "lambda"},
	{"non-negative", prox.NonNegative, ""},
	{"nuclear", prox.Nuclear, "lambda rows cols"},
	{"nuclear-ball", prox.NuclearBall, "radius rows cols"},
	{"point", prox.Point, "p"},
	{"poisson", prox.Poisson, "lambda counts"},
	{"positive-part", prox.PositivePart, ""},
	{"quadratic", prox.Quadratic, "Q q"},
	{"rotated-cone", prox.RotatedCone, "groups"},
	{"scale", prox.Scale, "factor g"},
	{"second-order-cone", prox.SecondOrderCone, "groups"},
	{"semidefinite", prox.Semidefinite, "side"},
	{"simplex", prox.Simplex, "total"},
	{"simplices", prox.Simplices, "total groups"},
	{"slab", prox.Slab, "normal lower upper"},
	{"sorted-l1", prox.SortedL1, "weights"},
	{"sparse-group", prox.SparseGroup, "l1 lambda weights groups"},
	{"sum", prox.Sum, "terms"},
	{"tilt", prox.Tilt, "g q"},
	{"total-variation", prox.TotalVariation, "lambda"},
	{"translate", prox.Translate, "g centre"},
	{"weighted-l1", prox.WeightedL1, "lambda weights"},
	{"zero", prox.Zero, ""},
}

var kinds = map[reflect.Type]Kind{
	reflect.TypeFor[float64](): Number, reflect.TypeFor[[]float64](): Vector, reflect.TypeFor[mat.Matrix](): Matrix,
	reflect.TypeFor[int](): Integer, reflect.TypeFor[[]int](): Integers,
	reflect.TypeFor[prox.Operator](): Operator, reflect.TypeFor[[]prox.Operator](): Operators,
}

// Params describes the arguments that [NewProx] takes for p.
func (p Prox) Params() (params []Option) {
	for k, name := range strings.Fields(p.params) {
		params = append(params, Option{Name: name, Kind: kinds[reflect.TypeOf(p.construct).In(k)]})
	}
	return params
}

// NewProx returns the prox of that name, given an argument for each parameter. Their ranges are checked when it is bound.
func NewProx(name string, arguments ...any) (prox.Operator, error) {
	place := slices.IndexFunc(Proxes, func(p Prox) bool { return p.Name == name })
	if place < 0 {
		return nil, fmt.Errorf("there is no prox %q", name)
	}
	construct, params := reflect.ValueOf(Proxes[place].construct), Proxes[place].Params()
	if len(arguments) != len(params) {
		return nil, fmt.Errorf("the prox %s takes %d arguments, but was given %d", name, len(params), len(arguments))
	}
	values := make([]reflect.Value, len(params))
	for k, param := range params {
		values[k] = reflect.ValueOf(arguments[k])
		if arguments[k] == nil || !values[k].Type().AssignableTo(construct.Type().In(k)) {
			return nil, fmt.Errorf("the prox %s needs the kind %s for %s, but was given %T", name, param.Kind, param.Name, arguments[k])
		}
	}
	call := construct.Call
	if construct.Type().IsVariadic() {
		call = construct.CallSlice
	}
	return call(values)[0].Interface().(prox.Operator), nil
}
