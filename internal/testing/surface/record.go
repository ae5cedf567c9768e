// Package surface lists what users can rely on, a feature to a line, and holds that against the records in api/.
// A change that alters or removes a line breaks somebody's program.
package surface

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

// recordVariable, when set, has Check add new features to the record.
const recordVariable = "RESOLVENT_RECORD_API"

// Check returns an error for each recorded feature that is gone, and for each present one that is not recorded.
func Check(path string, present []string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	var faults []error
	for _, feature := range without(recorded, present) {
		faults = append(faults, fmt.Errorf("incompatible change; this is promised in %s: %s", path, feature))
	}
	added := without(present, recorded)
	if len(added) > 0 && os.Getenv(recordVariable) != "" {
		all := slices.Sorted(slices.Values(append(recorded, added...)))
		return errors.Join(append(faults, os.WriteFile(path, []byte(strings.Join(slices.Compact(all), "\n")+"\n"), 0o666))...)
	}
	for _, feature := range added {
		faults = append(faults, fmt.Errorf("new, so hide it or promise it with make api: %s", feature))
	}
	return errors.Join(faults...)
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}
