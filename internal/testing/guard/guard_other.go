//go:build !unix

package guard

import "testing"

// Pages has no guards on this system, where the tests only compare results.
func Pages(_ testing.TB, bytes int) []byte { return make([]byte, bytes) }
