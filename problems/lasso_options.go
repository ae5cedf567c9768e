package problems

import (
	"math"

	"github.com/resolvent/resolvent/internal/shards"
	"github.com/resolvent/resolvent/problems/internal/glm"
)

// LassoOption configures [Lasso], [LassoBall] and [LassoPath]. Every [Option] is one.
type LassoOption interface{ applyToLasso(*lassoConfig) }

type lassoConfig struct {
	glm.Spec
	ratio  bool
	common []Option
}

func (o Option) applyToLasso(c *lassoConfig) {
	if o != nil {
		c.common = append(c.common, o)
	}
}

type lassoOption func(*lassoConfig)

func (o lassoOption) applyToLasso(c *lassoConfig) { o(c) }

// LambdaRatio makes each lambda a multiple of [Fit.LambdaMax].
func LambdaRatio() LassoOption { return lassoOption(func(c *lassoConfig) { c.ratio = true }) }

// L2 adds (mu/2)‖x‖² to the objective, which gives the elastic net.
func L2(mu float64) LassoOption { return lassoOption(func(c *lassoConfig) { c.Penalty.L2 = mu }) }

// Weights replaces ‖x‖₁ by Σwⱼ|xⱼ|. A weight of 0 leaves its coefficient free, and one of +Inf holds it at 0.
func Weights(w []float64) LassoOption {
	return lassoOption(func(c *lassoConfig) { c.Penalty.Weights = w })
}

// NonNegative requires x ≥ 0.
func NonNegative() LassoOption {
	return lassoOption(func(c *lassoConfig) { c.Penalty.NonNegative = true })
}

// Intercept fits Ax + c, with a number c that is neither penalised nor constrained. A sparse A stays sparse.
func Intercept() LassoOption { return lassoOption(func(c *lassoConfig) { c.Intercept = true }) }

// Logistic replaces the squared loss by Σ log(1 + exp(−bᵢ(Ax)ᵢ)). The labels b are −1 and 1, or 0 and 1.
func Logistic() LassoOption { return Loss("logistic") }

// Ranks is a group of processes: a *World of package mpi.
type Ranks interface{ shards.Group }

// Across divides the rows of A and b among the ranks, which all make the same call and all get the same fit. A rank
// without rows passes a nil A. The context may end on any one of them. Nil ranks are a single process.
func Across(ranks Ranks) LassoOption {
	return lassoOption(func(c *lassoConfig) { c.Peers = shards.Of(ranks) })
}

// LambdaGrid returns n numbers that fall geometrically from 1 to smallest, for [LassoPath] with [LambdaRatio].
func LambdaGrid(n int, smallest float64) []float64 {
	grid := make([]float64, max(n, 0))
	for k := range grid {
		grid[k] = math.Pow(smallest, float64(k)/float64(max(n-1, 1)))
	}
	return grid
}
