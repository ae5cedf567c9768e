package dataio

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

func TestNamesOfRowsAndColumns(t *testing.T) {
	rows, columns := []string{"x", "y"}, []string{"a", "b"}
	for text, want := range map[string]Names{
		"1,2\n3,4\n":                                   {},
		"Results\n1;2\n3;4\n":                          {},
		"a,b\n1,2\n3,4\n":                              {nil, columns},
		"a,b\nkg,kg\n1,2\n3,4\n":                       {nil, columns},
		"a,b\n(m),(s)\n1,2\n3,4\n":                     {nil, columns},
		"g,h\na,b\n1,2\n3,4\n":                         {nil, columns},
		"Results\na,a\n1,2\n3,4\n":                     {nil, []string{"a", "a"}},
		"x,1,2\ny,3,4\n":                               {rows, nil},
		"Survey\n\nid; a ;\"b\"\n x;1;2\n\"y \";3;4\n": {rows, columns},
		",,a,b,\n,x,1,2,\n,y,3,4,\n":                   {rows, columns},
		"\"a\" \"b\"\n\"x\" 1 2\n\"y\" 3 4\n":          {rows, columns},
		"   a  b\nx  1  2\ny  3  4\n":                  {rows, columns},
		",0,1\n1,1,2\n0,3,4\n":                         {[]string{"1", "0"}, []string{"0", "1"}},
	} {
		got := Names{Rows: []string{"stale"}}
		m, err := ReadMatrix(tempFile(t, "a.csv", text), KeepNames(&got))
		wantMatrix(t, m, err, table{{1, 2}, {3, 4}})
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestNamesOfALongTable(t *testing.T) {
	var text strings.Builder
	var want, got Names
	for k := range 5000 {
		want.Rows = append(want.Rows, fmt.Sprint("r", k))
		fmt.Fprintf(&text, "r%d,1\n", k)
	}
	must(ReadVector(tempFile(t, "a.csv", text.String()), KeepNames(&got)))(t)
	if !reflect.DeepEqual(got, want) {
		t.Error("the names differ")
	}
}
