// Package deflate packs deflate data in pieces that can be made on different cores.
package deflate

import (
	"bytes"
	"sync"

	"github.com/klauspost/compress/flate"
)

const (
	// Window is how far back deflate can refer.
	Window = 32 << 10
	// Block is the piece of a large file that one core packs. With the window
	// before it as a dictionary it fills a 512 KiB buffer.
	Block = 512<<10 - Window
)

// Level returns the level to pack at for the one that was asked for, which is zero
// for the usual one and negative for none.
func Level(asked, usual int) int {
	switch {
	case asked == 0:
		return usual
	case asked < 0:
		return flate.NoCompression
	}
	return asked
}

var deflaters [flate.BestCompression + 1]sync.Pool

// Pack packs plain[history:]. Unless it is the last, the result ends on a byte
// boundary, where the next piece of the same stream can follow.
func Pack(dst *bytes.Buffer, plain []byte, history int, last bool, level int) error {
	if level > flate.BestSpeed && looksRandom(plain[history:]) {
		level = flate.BestSpeed // which gives up at once, yet still finds long repeats
	}
	w, ok := deflaters[level].Get().(*flate.Writer)
	if !ok {
		var err error
		if w, err = flate.NewWriter(nil, level); err != nil {
			return err
		}
	}
	defer deflaters[level].Put(w)
	w.ResetDict(dst, plain[:history])
	if _, err := w.Write(plain[history:]); err != nil {
		return err
	}
	if last {
		return w.Close()
	}
	return w.Flush()
}

// looksRandom reports whether the bytes in samples from all over p are spread as
// evenly as in data that is already compressed. It uses only integers, so every
// machine decides alike.
func looksRandom(p []byte) bool {
	const samples, each = 32, 128
	const total = samples * each
	if len(p) < total {
		return false
	}
	var counts [256]int
	for i := range samples {
		for _, b := range p[i*(len(p)/samples):][:each] {
			counts[b]++
		}
	}
	// The sum of squares is total²/256 + total for uniform bytes.
	squares := 0
	for _, n := range counts {
		squares += n * n
	}
	return squares < total*total/256+2*total
}
