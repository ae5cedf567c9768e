package problems

import "github.com/resolvent/resolvent/problems/internal/glm/loss"

// LossInfo describes a loss that [Loss] can name.
type LossInfo struct {
	Name, Summary string
	Params        []LossParam
}

// LossParam describes a parameter of a loss.
type LossParam struct {
	Name, Summary string
	Default       float64
}

// Losses describes every loss. The first is the default.
func Losses() []LossInfo {
	var all []LossInfo
	for _, kind := range loss.Kinds {
		info := LossInfo{Name: kind.Name, Summary: kind.Summary}
		for _, p := range kind.Params {
			info.Params = append(info.Params, LossParam(p))
		}
		all = append(all, info)
	}
	return all
}

// Loss replaces the squared loss by the one of that name in [Losses]. Parameters that are left out take their defaults.
// The fit is an error if there is no such loss, or if it does not take those parameters.
func Loss(name string, params ...float64) LassoOption {
	return lassoOption(func(c *lassoConfig) { c.Loss = loss.Choice{Name: name, Params: params} })
}
