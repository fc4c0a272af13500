package textfile

import (
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func encode(t *testing.T, as encoding.Encoding, text string) []byte {
	t.Helper()
	raw, err := as.NewEncoder().Bytes([]byte(text))
	require.NoError(t, err)
	return raw
}

func TestEveryUnicodeFormGivesTheSameText(t *testing.T) {
	for _, as := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, want := range []string{"", "a", "# zoë \ufffd 物理\r\n🚀"} {
			text, err := Decode(encode(t, as, want))
			require.NoError(t, err, as)
			assert.Equal(t, want, text, as)
		}
	}
}

func TestOtherBytesAreRefusedWithTheCause(t *testing.T) {
	for raw, want := range map[string]string{
		string(encode(t, charmap.Windows1252, "a\nzoë\nb")):                       "is neither UTF-8 nor UTF-16, at line 2; save it as UTF-8",
		string(encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "ab")):    "is in UTF-32",
		string(encode(t, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "ab")): "is in UTF-32",
		string(encode(t, utf32.UTF32(utf32.BigEndian, utf32.UseBOM), "ab")):       "is in UTF-32",
		"\xff\xfea\x00\n\x00b":     "broken character at line 2",
		"\xff\xfe\x3d\xd8a\x00":    "broken character at line 1",
		"\xff\xfea\x00\x3d\xd8":    "broken character at line 1",
		"PK\x03\x04\x14\x00":       "is not a text file",
		"\x00\x00\x00\x00\x00\x00": "is not a text file",
	} {
		_, err := Decode([]byte(raw))
		assert.ErrorContains(t, err, want, "%q", raw)
	}
}

func TestReadTakesAFileOrStandardInputUpToTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rule.rego")
	_, err := Read(path, nil, 4)
	assert.ErrorIs(t, err, fs.ErrNotExist)

	require.NoError(t, os.WriteFile(path, []byte("\xff\xfea\x00"), 0o600))
	text, err := Read(path, nil, 4)
	require.NoError(t, err)
	assert.Equal(t, "a", text)
	_, err = Read(path, nil, 3)
	assert.EqualError(t, err, path+" is too large: the limit is 3 bytes")

	_, err = Read(Stdin, strings.NewReader("zo\xeb"), 4)
	assert.ErrorContains(t, err, "standard input is neither UTF-8 nor UTF-16")
	endless := rand.NewChaCha8([32]byte{})
	_, err = Read(Stdin, endless, 1<<20)
	assert.EqualError(t, err, "standard input is too large: the limit is 1 MiB")
}

func FuzzDecodedTextIsUTF8WithPlainLineEnds(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r", "\ufeffname", "\xff\xfea\x00\n\x00", "caf\xe9", "\x00\x00\xfe\xff\x00\x00\x00a"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, err := Decode(raw); err == nil {
			assert.True(t, utf8.ValidString(text))
			assert.NotContains(t, Clean(text), "\r")
		}
	})
}
