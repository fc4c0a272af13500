// Package textfile reads text as people's editors and shells save it.
package textfile

import "strings"

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Clean drops a byte-order mark, and ends every line with a line feed alone.
func Clean(text string) string { return lineEnds.Replace(strings.TrimLeft(text, "\ufeff")) }
