package cli

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// A transferBar shows a file's progress on one line of a terminal, and elsewhere nothing.
type transferBar struct {
	w            io.Writer
	began, drawn time.Time
}

func newTransferBar(w io.Writer) *transferBar {
	if !isTerminal(w) {
		w = io.Discard
	}
	return &transferBar{w: w, began: time.Now()}
}

func (b *transferBar) show(done, total int64) {
	if time.Since(b.drawn) < 100*time.Millisecond {
		return
	}
	b.drawn = time.Now()
	fmt.Fprint(b.w, "\r", transferLine(done, total, b.drawn.Sub(b.began)), "\x1b[K")
}

func (b *transferBar) end() { fmt.Fprint(b.w, "\r\x1b[K") }

func transferLine(done, total int64, took time.Duration) string {
	rate := byteSize(int64(float64(done)/max(took, time.Millisecond).Seconds())) + "/s"
	if total <= 0 {
		return byteSize(done) + ", " + rate
	}
	const width = 24
	filled := int(min(done, total) * width / total)
	return fmt.Sprintf("[%-*s] %s of %s, %s", width, strings.Repeat("=", filled), byteSize(done), byteSize(total), rate)
}

func byteSize(bytes int64) string {
	if bytes < 1024 {
		return number(bytes) + " B"
	}
	size, unit := float64(bytes)/1024, 0
	for ; size >= 1024; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%.1f %ciB", size, "KMGTPE"[unit])
}
