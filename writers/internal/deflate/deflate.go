// Package deflate packs deflate data (RFC 1951) in pieces that can be made on different cores.
//
// The data is a row of blocks, in bits that fill each byte from its lowest:
//
//	1 bit     set in the last block
//	2 bits    the kind: stored, or coded with the fixed codes or with its own
//	stored    padding to a byte, a size of 16 bits, its complement, and the bytes
//	coded     the table of its own codes, if it has them; tokens; the end symbol
//
// A token is a literal byte, or a match that repeats 3 to 258 bytes from within the last
// 32 KiB. One Huffman code covers literals and lengths, and another distances.
//
// Packing goes through the files in this order:
//
//	match.go       finds earlier bytes that are the same
//	parse.go       chooses among them, and makes tokens (token.go)
//	encoder.go     groups the tokens into blocks, by their counts (histogram.go)
//	block.go       gives a block its kind and its codes (huffman.go, table.go)
//	bits.go        writes them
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

	// NoCompression is the level that only stores.
	NoCompression = flate.NoCompression
)

// Level returns the level to pack at for the one that was asked for, which is zero
// for the usual one and negative for none.
func Level(asked, usual int) int {
	switch {
	case asked == 0:
		return usual
	case asked < 0:
		return NoCompression
	}
	return asked
}

var (
	encoders = sync.Pool{New: func() any { return new(encoder) }}
	// libraryWriters is indexed by level.
	libraryWriters [flate.BestSpeed + 1]sync.Pool
)

// tiny is a size below which choosing codes takes long for the few bytes that it saves.
const tiny = 64

// Pack appends plain[history:] to dst, at a level from NoCompression to 9. The history is
// at most a Window. Unless it is the last, the result ends on a byte boundary, where the
// next piece of the same stream can follow.
func Pack(dst *bytes.Buffer, plain []byte, history int, last bool, level int) error {
	if level <= flate.BestSpeed || len(plain) < tiny || looksRandom(plain[history:]) {
		return packQuickly(dst, plain, history, last, min(level, flate.BestSpeed))
	}
	e := encoders.Get().(*encoder)
	defer encoders.Put(e)
	_, err := dst.Write(e.pack(dst.AvailableBuffer(), plain, history, last, level))
	return err
}

// packQuickly uses the library, whose fastest level skips through what does not repeat,
// yet still finds long repeats.
func packQuickly(dst *bytes.Buffer, plain []byte, history int, last bool, level int) error {
	w, ok := libraryWriters[level].Get().(*flate.Writer)
	if !ok {
		var err error
		if w, err = flate.NewWriter(nil, level); err != nil {
			return err
		}
	}
	defer libraryWriters[level].Put(w)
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
