package experiments

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/resolvent/resolvent/internal/app/plots"
	"github.com/resolvent/resolvent/internal/app/prose"
)

// Report is the outcome of an experiment.
type Report struct {
	Experiment
	// Setting is what the paper prescribes, and Ours what it leaves open and we chose.
	Setting, Ours string
	Tables        []Table
	// Remarks explain where the paper's figures cannot be met.
	Remarks []string
	Figures []Figure
}

// Figure is a plot with a name that is unique in its report.
type Figure struct {
	Name string
	plots.Figure
}

func figure(name, title string, columns int, panels ...plots.Panel) Figure {
	return Figure{name, plots.Figure{Title: title, Columns: columns, Panels: panels}}
}

// Table has a name that is unique in its report. A value that does not exist is NaN.
type Table struct {
	Name, Title string
	// Labels heads the column of the rows' labels.
	Labels  string
	Columns []Column
	Rows    []Row
}

// Column is a column of numbers. Neighbours with the same Group stand under one heading.
type Column struct{ Group, Name, Format string }

// Row is a labelled row of numbers.
type Row struct {
	Label  string
	Values []float64
}

var absent = math.NaN()

// compared returns a column for the paper's figure and one for the measured figure, in each group.
func compared(format string, groups ...string) []Column {
	var columns []Column
	for _, group := range groups {
		columns = append(columns, Column{group, "paper", format}, Column{group, "measured", format})
	}
	return columns
}

// add appends values to the row with this label, which it starts if there is none.
func (t *Table) add(label string, values ...float64) {
	for k := range t.Rows {
		if row := &t.Rows[k]; row.Label == label {
			row.Values = append(row.Values, values...)
			return
		}
	}
	t.Rows = append(t.Rows, Row{label, values})
}

func (c Column) heading() string {
	if c.Group == "" {
		return c.Name
	}
	return c.Group + ": " + c.Name
}

// WriteCSV writes the table with every digit, and an empty cell for a value that does not exist.
func (t Table) WriteCSV(w io.Writer) error {
	lines := [][]string{{t.Labels}}
	for _, c := range t.Columns {
		lines[0] = append(lines[0], c.heading())
	}
	for _, row := range t.Rows {
		line := []string{row.Label}
		for _, value := range row.Values {
			line = append(line, strings.TrimPrefix(strconv.FormatFloat(value, 'g', -1, 64), "NaN"))
		}
		lines = append(lines, line)
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// lines lays the table out in aligned columns.
func (t Table) lines() []string {
	lines := append([]string{"", t.Labels}, generate(len(t.Rows), func(i int) string { return t.Rows[i].Label })...)
	width := func(lines []string) (widest int) {
		for _, line := range lines {
			widest = max(widest, utf8.RuneCountInString(line))
		}
		return widest
	}
	groupStart := 0
	for j, c := range t.Columns {
		cells := append([]string{c.Name}, generate(len(t.Rows), func(i int) string {
			if value := t.Rows[i].Values[j]; !math.IsNaN(value) {
				return fmt.Sprintf(c.Format, value)
			}
			return "–"
		})...)
		left := width(lines) + 2
		if j == 0 || c.Group != t.Columns[j-1].Group {
			left++
			groupStart = left
		}
		for i, cell := range cells {
			lines[i+1] = fmt.Sprintf("%-*s%*s", left, lines[i+1], width(cells), cell)
		}
		if j+1 == len(t.Columns) || c.Group != t.Columns[j+1].Group {
			lines[0] = fmt.Sprintf("%-*s%*s", groupStart, lines[0], width(lines)-groupStart, c.Group)
		}
	}
	lines[0] = strings.TrimRight(lines[0], " ")
	if lines[0] == "" {
		return lines[1:]
	}
	return lines
}

// String lays the report out for a terminal.
func (r Report) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n\n", r.Name, r.Source)
	b.WriteString(prose.Item("Paper:  ", r.Setting))
	b.WriteString(prose.Item("Ours:   ", r.Ours))
	for _, t := range r.Tables {
		fmt.Fprintf(&b, "\n%s\n", t.Title)
		for _, line := range t.lines() {
			fmt.Fprintf(&b, "  %s\n", line)
		}
	}
	if len(r.Remarks) > 0 {
		b.WriteString("\n")
	}
	for _, remark := range r.Remarks {
		b.WriteString(prose.Item("Note:   ", remark))
	}
	return b.String()
}
