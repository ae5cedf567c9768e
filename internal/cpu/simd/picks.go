package simd

// picks sets out[k] to the inner product of x with lines[k], in float64 at either precision.
func picks[T Float](out []float64, lines [][]T, x []float64) {
	for k := range out {
		line := lines[k][:len(x)]
		var s0, s1, s2, s3 float64
		i := 0
		for ; i+4 <= len(x); i += 4 {
			a, v := line[i:i+4:i+4], x[i:i+4:i+4]
			s0, s1, s2, s3 = s0+float64(a[0])*v[0], s1+float64(a[1])*v[1], s2+float64(a[2])*v[2], s3+float64(a[3])*v[3]
		}
		for ; i < len(x); i++ {
			s0 += float64(line[i]) * x[i]
		}
		out[k] = (s0 + s1) + (s2 + s3)
	}
}

// addPicks adds coefs[k]·lines[k] to y, in that order, and in float64 at either precision.
func addPicks[T Float](y []float64, lines [][]T, coefs []float64) {
	for k, coef := range coefs {
		for i, a := range lines[k][:len(y)] {
			y[i] += coef * float64(a)
		}
	}
}
