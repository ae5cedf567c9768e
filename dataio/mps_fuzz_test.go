package dataio

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func programFromMemory(content string) (*Program, error) {
	s, err := memorySource("a.mps", content)
	if err != nil {
		return nil, err
	}
	s.relaxIntegers = true
	return readMPS(s)
}

func FuzzMPS(f *testing.F) {
	addFixtures(f, "mps/*.?ps")
	for _, c := range readableMPS {
		f.Add(mpsText(c.lines))
	}
	for lines := range faultyMPS {
		f.Add(mpsText(lines))
	}
	f.Fuzz(func(t *testing.T, content string) {
		p, err := programFromMemory(content)
		if err == nil {
			wantSoundProgram(t, p)
		} else if strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Fatalf("the message %q is not safe to print", err)
		}
	})
}

// Free form with short names may fit the columns of fixed form by chance. It is then read as meant, or refused as ambiguous.
func TestSpacingDoesNotChangeAProgram(t *testing.T) {
	const start = "ROWS| N  c| L  r|COLUMNS|    x         c                   1.|"
	random, readByChance := rand.New(rand.NewPCG(1, 2)), 0
	for section, lines := range [][]string{
		inColumns: {"y r 2", "y r 2 c 3"}, inRHS: {"r 2", "s r 2", "r 2 c 3", "s r 2 c 3"}, inQuadratic: {"x x 2"},
		inBounds: {"UP b x 2", "UP x 2", "FR b x", "FR x", "BV b x 1", "MI x 0"},
	} {
		head := start + [mpsSections]string{inRHS: "RHS|", inQuadratic: "QUADOBJ|", inBounds: "BOUNDS|"}[section]
		for _, plain := range lines {
			want := describe(must(programFromMemory(mpsText(head + plain)))(t))
			for found := 0; found < 40; {
				var line []byte
				for word := range strings.FieldsSeq(plain) {
					line = append(append(line, "                "[random.IntN(16):]...), word...)
				}
				var c mpsCard
				if _, fits := c.splitFixed(line); !fits || !c.suits(mpsSection(section)) {
					continue
				}
				found++
				switch p, err := programFromMemory(mpsText(head + string(line))); {
				case err != nil:
					wantError(t, err, "may be one name")
				case describe(p) != want:
					t.Fatalf("%q is not read as %q is", line, plain)
				default:
					readByChance++
				}
			}
		}
	}
	if readByChance < 400 {
		t.Errorf("only %d of 520 lines were read", readByChance)
	}
}
