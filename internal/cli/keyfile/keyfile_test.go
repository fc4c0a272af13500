package keyfile

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/allot-cloud/allot/internal/sshhost"
)

// savedAs gives text in each encoding that editors and shells write.
func savedAs(t *testing.T, text string) map[string]string {
	t.Helper()
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		encoded, err := unicode.UTF16(order, bom).NewEncoder().String(text)
		require.NoError(t, err)
		return encoded
	}
	return map[string]string{
		"UTF-8":             text,
		"UTF-8 with BOM":    "\uFEFF" + text,
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with BOM": utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with BOM": utf16(unicode.BigEndian, unicode.UseBOM),
	}
}

func TestEveryWayToSaveAFileGivesTheSameKeys(t *testing.T) {
	a, b := sshhost.NewKey().Public+" zoë@lab", sshhost.NewKey().Public
	for layout, text := range map[string]string{
		"clean":            a + "\n" + b + "\n",
		"no last newline":  a + "\n" + b,
		"CRLF":             a + "\r\n" + b + "\r\n",
		"CR":               a + "\r" + b + "\r",
		"comments, blanks": "# the lab\n\n  " + a + " \t\n \n\t# and one more\n" + b + "\n\n",
		"joined files":     a + "\n\uFEFF# second\n\uFEFF" + b + "\n\x1a",
	} {
		for encoding, content := range savedAs(t, text) {
			keys, err := Read("keys", strings.NewReader(content))
			require.NoError(t, err, "%s, %s", layout, encoding)
			require.Len(t, keys, 2, "%s, %s", layout, encoding)
			assert.Equal(t, []string{a, b}, []string{keys[0].String(), keys[1].String()}, "%s, %s", layout, encoding)
		}
	}
}

func TestPrivateKeyIsRefusedInEveryEncoding(t *testing.T) {
	key := sshhost.NewKey()
	for encoding, content := range savedAs(t, key.Public+"\n"+string(key.PEM)) {
		_, err := Read("id", strings.NewReader(content))
		assert.EqualError(t, err, "id is a private key; keep that secret, and give the .pub file that lies beside it", encoding)
	}
}

func TestErrorsNameTheFileAndTheLine(t *testing.T) {
	key := sshhost.NewKey().Public
	for content, want := range map[string]string{
		"":                                    "id holds no key",
		"# none yet\n":                        "id holds no key",
		key + "\r\n\r\n" + key[:40]:           "line 3 of id is not an SSH public key",
		`command="true" ` + key:               "line 1 of id has options",
		"---- BEGIN SSH2 PUBLIC KEY ----\nAA": "convert it with ssh-keygen -i",
		strings.Repeat("#", maxBytes+1):       "id is over 1 MiB",
	} {
		_, err := Read("id", strings.NewReader(content))
		assert.ErrorContains(t, err, want)
	}
}

func TestAKeyInPlaceOfItsPathIsNotRepeated(t *testing.T) {
	key := sshhost.NewKey()
	for _, path := range []string{key.Public, string(key.PEM)} {
		_, err := ReadFile(path)
		assert.EqualError(t, err, "the value is a key, not a file's name; give the path of a .pub file")
	}
	_, err := ReadFile(filepath.Join(t.TempDir(), "id.pub"))
	assert.ErrorContains(t, err, "there is no file")
}

func TestACommentInACodePageLeavesTheKeyWhole(t *testing.T) {
	key := sshhost.NewKey().Public
	keys, err := Read("id", strings.NewReader(key+" zo\xeb@lab\r\n"))
	require.NoError(t, err)
	assert.Equal(t, key, keys[0].Bare())
}

func TestAKeyOnSeveralLinesIsTheSameKey(t *testing.T) {
	key := sshhost.NewKey().Public
	kind, encoded, _ := strings.Cut(key, " ")
	wrapped := encoded[:30] + "\r\n" + encoded[30:]
	for _, text := range []string{
		kind + " " + wrapped + " laptop\r\n",
		"---- BEGIN SSH2 PUBLIC KEY ----\r\nComment: \"laptop\"\r\n" + wrapped + "\r\n---- END SSH2 PUBLIC KEY ----\r\n",
	} {
		for encoding, content := range savedAs(t, text) {
			keys, err := Read("id", strings.NewReader(content))
			require.NoError(t, err, encoding)
			require.Len(t, keys, 1, encoding)
			assert.Equal(t, key+" laptop", keys[0].String(), encoding)
		}
	}
}
