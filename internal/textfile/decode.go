package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// The errors of [Decode] complete a sentence that starts with the file's name,
// and never quote its content.
var (
	// ErrBinary is for bytes that are no text, such as an archive's.
	ErrBinary = errors.New("is not a text file")
	// ErrEncoding is for text in a code page or in UTF-32, or with a broken character.
	ErrEncoding = errors.New("save it as UTF-8")
)

// Decode returns the text of UTF-8 or UTF-16 bytes, without a byte-order mark.
// UTF-16 needs no mark if it starts with an ASCII character, whose zero byte
// shows the order. A code page is refused, as its name can only be guessed.
func Decode(raw []byte) (string, error) {
	text, err := decode(raw)
	if err == nil && strings.ContainsRune(text, 0) {
		return "", ErrBinary
	}
	return strings.TrimLeft(text, "\ufeff"), err
}

func decode(raw []byte) (string, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch zero := bytes.IndexByte(raw, 0); {
	case isUTF32(raw):
		return "", fmt.Errorf("is in UTF-32; %w", ErrEncoding)
	case starts("\xff\xfe"), zero == 1:
		return fromUTF16(raw, binary.LittleEndian)
	case starts("\xfe\xff"), zero == 0:
		return fromUTF16(raw, binary.BigEndian)
	case zero > 0:
		return "", ErrBinary
	}
	return fromUTF8(raw)
}

// isUTF32 reports whether the first four bytes, in either order, are a mark or an ASCII character.
func isUTF32(raw []byte) bool {
	opens := func(r uint32) bool { return r == '\ufeff' || 0 < r && r < utf8.RuneSelf }
	return len(raw) >= 4 && (opens(binary.LittleEndian.Uint32(raw)) || opens(binary.BigEndian.Uint32(raw)))
}

func fromUTF8(raw []byte) (string, error) {
	if !utf8.Valid(raw) {
		number := 0
		for line := range bytes.Lines(raw) {
			if number++; !utf8.Valid(line) {
				break
			}
		}
		return "", fmt.Errorf("is neither UTF-8 nor UTF-16, at line %d; %w", number, ErrEncoding)
	}
	return string(raw), nil
}

// fromUTF16 refuses half a character, where the libraries put U+FFFD in its place.
func fromUTF16(raw []byte, order binary.ByteOrder) (string, error) {
	var text strings.Builder
	text.Grow(len(raw) / 2)
	for len(raw) >= 2 {
		r, size := rune(order.Uint16(raw)), 2
		if utf16.IsSurrogate(r) {
			if len(raw) < 4 {
				break
			}
			if r, size = utf16.DecodeRune(r, rune(order.Uint16(raw[2:]))), 4; r == utf8.RuneError {
				break
			}
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	if len(raw) > 0 {
		return "", fmt.Errorf("is UTF-16 with a broken character at line %d; %w", strings.Count(text.String(), "\n")+1, ErrEncoding)
	}
	return text.String(), nil
}
