package problems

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
	return []LossInfo{{Name: "squared"}, {Name: "logistic", Summary: "takes the labels ±1, or 0 and 1"}}
}

// Loss replaces the squared loss by the one of that name in [Losses]. Parameters that are left out take their defaults.
func Loss(name string, params ...float64) LassoOption {
	return lassoOption(func(c *lassoConfig) { c.Logistic = name == "logistic" })
}
