package cli

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// A progressBar keeps to one line of a terminal, and elsewhere shows nothing.
type progressBar struct {
	w            io.Writer
	began, drawn time.Time
}

func newProgressBar(w io.Writer) *progressBar {
	if !isTerminal(w) {
		w = io.Discard
	}
	return &progressBar{w: w, began: time.Now()}
}

func (b *progressBar) draw(line string) {
	fmt.Fprint(b.w, "\r", line, "\x1b[K")
}

func (b *progressBar) showBytes(done, total int64) {
	if time.Since(b.drawn) < 100*time.Millisecond {
		return
	}
	b.drawn = time.Now()
	b.draw(transferLine(done, total, b.drawn.Sub(b.began)))
}

func (b *progressBar) end() { fmt.Fprint(b.w, "\r\x1b[K") }

func transferLine(done, total int64, took time.Duration) string {
	rate := byteSize(int64(float64(done)/max(took, time.Millisecond).Seconds())) + "/s"
	if total <= 0 {
		return byteSize(done) + ", " + rate
	}
	return fmt.Sprintf("%s %s of %s, %s", gauge(done, total), byteSize(done), byteSize(total), rate)
}

func gauge(done, total int64) string {
	const width = 24
	return fmt.Sprintf("[%-*s]", width, strings.Repeat("=", int(min(done, total)*width/max(total, 1))))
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
