// Package prose lays out text for a terminal.
package prose

import (
	"strings"
	"unicode/utf8"
)

const width = 100

// Item returns text after a label, broken into lines that are indented by the label's width. It ends with a newline.
func Item(label, text string) string {
	var b strings.Builder
	b.WriteString(label)
	indent := utf8.RuneCountInString(label)
	column := indent
	for k, word := range strings.Fields(text) {
		length := utf8.RuneCountInString(word)
		switch {
		case k == 0:
		case column+1+length > width:
			b.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		default:
			b.WriteByte(' ')
			column++
		}
		b.WriteString(word)
		column += length
	}
	return b.String() + "\n"
}
