// Command dump prints what ReadProgram makes of each file, a line of JSON to a file, for ../compare_highs.py.
package main

import (
	"encoding/json"
	"flag"
	"log"
	"os"
	"strconv"
	"time"

	"github.com/james-bowman/sparse"

	"github.com/resolvent/resolvent/dataio"
)

func main() {
	timed := flag.Bool("time", false, "print the seconds that reading takes instead")
	flag.Parse()
	out := json.NewEncoder(os.Stdout)
	for _, path := range flag.Args() {
		start := time.Now()
		p, err := dataio.ReadProgram(path, dataio.RelaxIntegers())
		var result any = time.Since(start).Seconds()
		if err != nil {
			log.Fatal(err)
		}
		if !*timed {
			result = map[string]any{
				"maximize": p.Maximize, "constant": p.Constant, "cost": p.C, "A": arrays(p.A), "P": arrays(p.P),
				"row_lower": spelled(p.RowLower), "row_upper": spelled(p.RowUpper), "lower": spelled(p.Lower), "upper": spelled(p.Upper),
				"rows": append([]string{}, p.Names.Rows...), "columns": p.Names.Columns,
			}
		}
		if err := out.Encode(result); err != nil {
			log.Fatal(err)
		}
	}
}

func arrays(m *sparse.CSR) []any {
	if m == nil || m.NNZ() == 0 {
		return nil
	}
	raw := m.RawMatrix()
	return []any{raw.Data, raw.Ind, raw.Indptr}
}

// spelled gives numbers as text, since JSON has no infinity.
func spelled(values []float64) []string {
	words := make([]string, len(values))
	for k, v := range values {
		words[k] = strconv.FormatFloat(v, 'g', -1, 64)
	}
	return words
}
