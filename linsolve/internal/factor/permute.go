package factor

// lowerRows lists the entries off the diagonal by the later of their row and column.
type lowerRows struct {
	start   []int32
	earlier []int32
	// source is the position among the values, complemented for an entry of U.
	source []int32
}

func (p *Plan) permute() (lowerRows, error) {
	n, entries := len(p.Order), p.offDiagonal()
	var heap allocator
	// The spare entries are for the writes of gather that do not count.
	place, a := take[int32](&heap, n), lowerRows{take[int32](&heap, n+2), take[int32](&heap, entries+2), take[int32](&heap, entries+2)}
	if heap.err != nil {
		return a, heap.err
	}
	for k, v := range p.Order {
		place[v] = int32(k)
	}
	if p.pairs.Lone == 0 {
		p.gather(a, place)
	} else {
		p.distribute(a, place)
	}
	return lowerRows{a.start[:n+1], a.earlier[:entries], a.source[:entries]}, nil
}

// gather is for a symmetric pattern, where each row has all that it needs. It writes every entry and keeps the earlier
// ones, since a branch on that could not be predicted.
func (p *Plan) gather(a lowerRows, place []int32) {
	start, index, mirror, earlier, source := p.pairs.Start, p.pairs.Index, p.pairs.Mirror, a.earlier, a.source[:len(a.earlier)]
	end, step := 0, int(p.kind)
	for row, i := range p.Order {
		for k, last := start[i], start[i+1]; k < last; k++ {
			column := place[index[k]]
			earlier[end], source[end] = column, k
			if step == int(LU) {
				earlier[end+1], source[end+1] = column, ^mirror[k]
			}
			end += step & int((column-int32(row))>>31)
		}
		a.start[row+1] = int32(end)
	}
}

func (p *Plan) distribute(a lowerRows, place []int32) {
	reads := func(k, i int, j int32) bool { return p.pairs.Leads(k, i, j) || p.kind == LU && int(j) != i }
	// Counting two places ahead lets next[i+1] serve as the cursor of row i and end up as its end.
	next := a.start
	for i, row := range place {
		columns, first := p.pairs.Row(i)
		for k, j := range columns {
			if reads(first+k, i, j) {
				next[max(row, place[j])+2]++
			}
		}
	}
	for i := range place {
		next[i+2] += next[i+1]
	}
	for i, row := range place {
		columns, first := p.pairs.Row(i)
		for k, j := range columns {
			if !reads(first+k, i, j) {
				continue
			}
			column, source := place[j], int32(first+k)
			if p.kind == LU && column > row {
				source = ^source
			}
			cursor := &next[max(row, column)+1]
			a.earlier[*cursor], a.source[*cursor] = min(row, column), source
			*cursor++
		}
	}
}
