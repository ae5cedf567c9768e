//go:build purego || !amd64

package pool

const pollsPerYield = 1 << 13

func pause() {}
