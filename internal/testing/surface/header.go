package surface

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	notCode     = regexp.MustCompile(`(?s)/\*.*?\*/|#ifdef __cplusplus.*?#endif|#[^\n]*`)
	enumeration = regexp.MustCompile(`enum \{(.*?)\};`)
	structure   = regexp.MustCompile(`typedef struct (\w+) \{(.*?)\} \w+;`)
)

// OfHeader lists the constants, fields and declarations of a C header. A field named reserved is left out, so that
// new ones can take its place.
func OfHeader(text string) []string {
	var features []string
	code := strings.Join(strings.Fields(notCode.ReplaceAllString(text, " ")), " ")
	for _, match := range enumeration.FindAllStringSubmatch(code, -1) {
		features = append(features, pieces(match[1], ",")...)
	}
	for _, match := range structure.FindAllStringSubmatch(code, -1) {
		for place, field := range pieces(match[2], ";") {
			if !strings.Contains(field, " reserved[") {
				features = append(features, fmt.Sprintf("struct %s, member %d: %s", match[1], place, field))
			}
		}
	}
	return append(features, pieces(structure.ReplaceAllString(enumeration.ReplaceAllString(code, ""), ""), ";")...)
}

func pieces(text, separator string) (list []string) {
	for piece := range strings.SplitSeq(text, separator) {
		piece = strings.TrimSpace(piece)
		if piece != "" {
			list = append(list, piece)
		}
	}
	return list
}
