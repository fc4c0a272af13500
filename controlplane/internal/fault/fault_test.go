package fault

import (
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheManualListsEveryReasonWithItsCode(t *testing.T) {
	page, err := os.ReadFile("../../../docs/api.md")
	require.NoError(t, err)
	documented, actual := map[Reason]string{}, map[Reason]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| `([A-Z_]+)` \\| `(\\w+)` \\|").FindAllStringSubmatch(string(page), -1) {
		documented[Reason(row[1])] = row[2]
	}
	for reason, code := range Codes {
		actual[reason] = code.String()
	}
	assert.Equal(t, actual, documented)
}
