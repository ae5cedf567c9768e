package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/resolvent/resolvent/internal/cpu/await"
	"github.com/resolvent/resolvent/internal/cpu/memory"
)

// naming is what one file calls the rows or the columns of a job. Without names it goes by position.
type naming struct {
	names []string
	// of says where they are, as in "the rows of cost.csv".
	of string
}

// align matches a file's names with those that e knows. Entry k of e is then entry order[k] of the file, and a nil order
// leaves the file as it is. Names that are new to e become known, for the files that follow.
func (l loader) align(e *extent, own naming) (order []int, err error) {
	if own.names == nil || e.length < 2 {
		return nil, nil
	}
	for _, known := range e.namings {
		found, err := await.Result(l.ctx, func() (match, error) { return compare(known, own) })
		if err != nil {
			return nil, err
		}
		if found.order != nil {
			l.notef("matched %s to %s by name, since their order differs", own.of, known.of)
		}
		if found.byName {
			return found.order, nil
		}
	}
	if len(e.namings) > 0 {
		known, hint := e.namings[0], ""
		if slices.Contains(e.across.names, own.names[0]) {
			hint = fmt.Sprintf("; it is among %s, so check which way round the files are", e.across.of)
		}
		l.notef("%s and %s are not named alike, so they go by position: %q with %q%s", known.of, own.of, known.names[0], own.names[0], hint)
	}
	e.namings = append(e.namings, own)
	return nil, nil
}

// match is how two namings of one length relate.
type match struct {
	byName bool
	order  []int // nil if they agree in order
}

// compare takes names as they are spelt if that matches them all, and otherwise as [plainName] has them.
func compare(known, own naming) (match, error) {
	switch {
	case slices.Equal(known.names, own.names):
		return match{byName: true}, nil
	case onlyCounts(known.names) && onlyCounts(own.names):
		return match{}, nil // pandas counts from 0, and R from 1
	}
	const bytesPerName = 160
	if err := memory.Fits(bytesPerName * float64(len(own.names))); err != nil {
		return match{}, fmt.Errorf("matching %s to %s by name: %w", own.of, known.of, err)
	}
	if order := permutation(known.names, own.names); order != nil {
		return match{true, order}, nil
	}
	wanted, given := plainNames(known.names), plainNames(own.names)
	if slices.Equal(wanted, given) {
		return match{byName: true}, nil
	}
	if order := permutation(wanted, given); order != nil {
		return match{true, order}, nil
	}
	return match{}, mismatch(known, own, wanted, given)
}

// permutation is nil unless both lists hold the same distinct names.
func permutation(wanted, given []string) []int {
	places, order, taken := placesOf(given), make([]int, len(wanted)), make([]bool, len(given))
	for k, name := range wanted {
		place, found := places[name]
		if !found || taken[place] {
			return nil
		}
		order[k], taken[place] = place, true
	}
	return order
}

// placesOf has the last place of each name.
func placesOf(names []string) map[string]int {
	places := make(map[string]int, len(names))
	for k, name := range names {
		places[name] = k
	}
	return places
}

// mismatch says why plain names are no permutation of each other. It is nil if they have none in common.
func mismatch(known, own naming, wanted, given []string) error {
	const cure = "correct the names, or remove those of one file to go by position"
	inKnown, inOwn := placesOf(wanted), placesOf(given)
	shared := slices.IndexFunc(given, func(name string) bool { _, found := inKnown[name]; return found && name != "" })
	if shared < 0 {
		return nil
	}
	sides := [2]struct {
		naming
		plain  []string
		places map[string]int
	}{{own, given, inOwn}, {known, wanted, inKnown}}
	for s, side := range sides {
		for k, name := range side.plain {
			if _, found := sides[1-s].places[name]; !found {
				return fmt.Errorf("%s and %s share names such as %q, but %q is only among %s; %s",
					known.of, own.of, own.names[shared], side.names[k], side.of, cure)
			}
		}
	}
	repeated := 0 // with the same names on both sides, some repeat on each
	for inOwn[given[repeated]] == repeated {
		repeated++
	}
	return fmt.Errorf("%s and %s have their names in different orders, and cannot be matched because %q repeats; %s",
		known.of, own.of, own.names[repeated], cure)
}

// onlyCounts reports whether the names are 0, 1, 2, … or 1, 2, 3, …
func onlyCounts(names []string) bool {
	first := 0
	if names[0] == "1" {
		first = 1
	}
	for k, name := range names {
		if n, err := strconv.Atoi(name); err != nil || n != first+k {
			return false
		}
	}
	return true
}

func plainNames(names []string) []string {
	plain := make([]string, len(names))
	for k, name := range names {
		plain[k] = plainName(name)
	}
	return plain
}

// plainName undoes what programs and typists do to a name: the case, the encoding of accents, the dot or underscore that
// R and SQL put for a space, and the leading zeros that a spreadsheet drops.
func plainName(name string) string {
	if strings.Trim(name, "0123456789") == "" && name != "" {
		return "0" + strings.TrimLeft(name, "0")
	}
	if !utf8.ValidString(name) {
		latin1 := make([]rune, len(name))
		for k := range latin1 {
			latin1[k] = rune(name[k])
		}
		name = string(latin1)
	}
	words := strings.FieldsFunc(norm.NFC.String(name), func(r rune) bool { return unicode.IsSpace(r) || r == '.' || r == '_' })
	return strings.ToLower(strings.Join(words, " "))
}
