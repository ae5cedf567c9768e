package linop

import (
	"math"

	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// components is a union-find of variables, which also finds the components that have two sides with no entry within either,
// the diagonal aside.
type components struct {
	parent []int32
	flags  []byte
	count  int
}

const (
	opposite = 1 << iota // the variable is on the other side from its parent
	oddCycle             // at a root: the component has no two sides
)

func newComponents(n int) (*components, error) {
	parent, err := memory.New[int32](n)
	if err != nil {
		return nil, err
	}
	flags, err := memory.New[byte](n)
	return &components{parent: parent, flags: flags}, err
}

// reset leaves each variable by itself.
func (c *components) reset() {
	for i := range c.parent {
		c.parent[i], c.flags[i] = int32(i), 0
	}
	c.count = len(c.parent)
}

// find returns the root of i, and 1 if i is on the other side.
func (c *components) find(i int) (root int, side byte) {
	for up := int(c.parent[i]); up != i; up = int(c.parent[i]) {
		c.parent[i], c.flags[i] = c.parent[up], c.flags[i]^c.flags[up]&opposite
		side ^= c.flags[i] & opposite
		i = int(c.parent[i])
	}
	return i, side
}

// join takes the entries of a line that exceed the least, after they are multiplied by the scales if there are any.
func (c *components) join(l stripe, least float64, scales []float64) {
	root, side := c.find(l.index)
	for k, v := range l.values {
		j := l.place(k)
		if scales != nil {
			v *= scales[j]
		}
		if -least <= v && v <= least || j == l.index {
			continue
		}
		if int(c.parent[j]) == root && j != root {
			if c.flags[j]&opposite == side {
				c.flags[root] |= oddCycle
			}
			continue
		}
		other, otherSide := c.find(j)
		if other == root {
			if side == otherSide {
				c.flags[root] |= oddCycle
			}
			continue
		}
		low, high := min(root, other), max(root, other)
		c.flags[low] |= c.flags[high] & oddCycle
		c.parent[high], c.flags[high] = int32(low), side^otherSide^opposite
		c.count--
		if root == high {
			root, side = low, otherSide^opposite
		}
	}
}

// chain links a variable that stands alone to an earlier one. At a fraction of the cost of join, that shows most matrices
// to be connected. It finds no sides, and may leave too many components.
func (c *components) chain(l stripe, least float64) {
	for k := 0; c.count > 1 && k < len(l.values) && int(c.parent[l.index]) == l.index; k++ {
		if j := l.place(k); j < l.index && math.Abs(l.values[k]) > least {
			c.parent[l.index] = int32(j)
			c.count--
		}
	}
}

// flatten makes each variable's parent the first variable of its component. A parent comes before its children.
func (c *components) flatten() {
	for i, up := range c.parent {
		c.parent[i], c.flags[i] = c.parent[up], c.flags[i]^c.flags[up]&opposite
	}
}

// settled reports whether no further entry can change anything.
func (c *components) settled() bool { return c.count == 1 && c.flags[0]&oddCycle != 0 }
