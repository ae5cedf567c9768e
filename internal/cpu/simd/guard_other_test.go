//go:build !unix

package simd

import "testing"

// guardedPages has no guards on this system, where the tests only compare results.
func guardedPages(_ *testing.T, bytes int) []byte { return make([]byte, bytes) }
