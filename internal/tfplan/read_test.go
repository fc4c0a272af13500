package tfplan

import (
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/proto"
)

func TestAPlanReadsTheSameHoweverItIsSaved(t *testing.T) {
	raw, err := os.ReadFile("testdata/terraform-1.11.json")
	require.NoError(t, err)
	clean := strings.TrimSpace(string(raw))
	powerShell, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean + "\r\n")
	require.NoError(t, err)
	for _, saved := range []string{powerShell, "\ufeff" + clean, "\r\n" + clean + "\r\n\x1a"} {
		assert.True(t, proto.Equal(read(t, clean).Request, read(t, saved).Request))
	}
}

func TestAnyOtherFileGetsTheCommandToRun(t *testing.T) {
	const show, plan = "run terraform show -json", "run terraform plan -out=tfplan"
	destroy := changeOf("allot_org.it", `"delete"`, "")
	for text, want := range map[string]string{
		"PK\x03\x04\x14\x00SECRET":                             "is a binary plan file; " + show,
		`{"version":4,"lineage":"SECRET","resources":[]}`:      "is a state, and not a plan; " + plan,
		`{"format_version":"1.0","values":{"root_module":{}}}`: "is a state, and not a plan; " + plan,
		`{"format_version":"1.0"}`:                             "is a state, and not a plan; " + plan,
		`{"encryption_version":"v0"}`:                          "run tofu show -json",
		"{\"@level\":\"info\"}\n{\"@level\":\"info\"}\n":       "terraform plan -json prints, which has no values; " + plan,
		"\nTerraform used the selected SECRET":                 "text for people can't be checked; " + plan,
		" \r\n":                                                "is empty; " + plan,
		`{"name":"SECRET"}`:                                    "is not a Terraform plan; " + plan,
		`{"resource_changes":"SECRET"}`:                        "resource_changes has another type in one; " + show,
		"{\n\"a\": SECRET}":                                    "is not valid JSON, at line 2; " + show,
		planOf("")[:40]:                                        "is cut short; " + show,
		planOf("") + "\n" + planOf(""):                         "has more text after the plan, which ends at line 1",
		`{"errored":true,` + planOf("")[1:]:                    "is from a plan that failed",
		strings.Replace(planOf(""), "1.2", "2.0", 1):           "version 1 of the plan format",
		`{"a":` + strings.Repeat("[", maxDepth):                "more than 200 levels deep",

		planOf("", slices.Repeat([]string{destroy}, maxChanges+1)...): "changes 2001 Allot resources, and the limit is 2000",
	} {
		_, err := Read("-", strings.NewReader(text), endpoint)
		require.ErrorContains(t, err, want)
		assert.True(t, strings.HasPrefix(err.Error(), "standard input "), err)
		assert.NotContains(t, err.Error(), "SECRET")
	}
}

func TestBracketsInTextAreNoDepth(t *testing.T) {
	plan := read(t, `{"a":"\"`+strings.Repeat("[", 2*maxDepth)+`",`+planOf("")[1:])
	assert.Empty(t, plan.Request.GetChanges())
}

func TestAnEndlessStreamIsRefused(t *testing.T) {
	_, err := Read("-", rand.NewChaCha8([32]byte{}), endpoint)
	assert.ErrorContains(t, err, "the limit is 64 MiB")
}

func FuzzAnyFileGivesAPlanOrAnError(f *testing.F) {
	raw, err := os.ReadFile("testdata/terraform-1.11.json")
	require.NoError(f, err)
	f.Add(string(raw))
	f.Fuzz(func(t *testing.T, text string) {
		plan, err := Read("-", strings.NewReader(text), endpoint)
		assert.NotEqual(t, plan == nil, err == nil)
	})
}
