// Package hashcopy copies a stream and hashes it, each on a core of its own.
package hashcopy

import (
	"hash"
	"io"
	"sync"
)

// A copy holds at most these blocks, which is how far the hash may fall behind.
const (
	blocks     = 4
	blockBytes = 256 << 10
)

var pool = sync.Pool{New: func() any { return new([blocks][blockBytes]byte) }}

// Copy is [io.Copy], and also writes to h all that it has read, before it returns.
func Copy(dst io.Writer, src io.Reader, h hash.Hash) (written int64, err error) {
	memory := pool.Get().(*[blocks][blockBytes]byte)
	defer pool.Put(memory)
	free, read := make(chan []byte, blocks), make(chan []byte, blocks)
	for i := range memory {
		free <- memory[i][:]
	}
	var hashing sync.WaitGroup
	hashing.Go(func() {
		for block := range read {
			h.Write(block)
			free <- block[:blockBytes]
		}
	})
	defer hashing.Wait()
	defer close(read)

	for err == nil {
		block := <-free
		var n int
		n, err = src.Read(block)
		read <- block[:n]
		if n == 0 {
			continue
		}
		n, failed := dst.Write(block[:n])
		if written += int64(n); failed != nil {
			return written, failed
		}
	}
	if err == io.EOF {
		err = nil
	}
	return written, err
}
