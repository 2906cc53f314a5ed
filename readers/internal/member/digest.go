package member

import (
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"strings"

	"github.com/unapple/unapple/convert"
)

// A Digest is a checksum that some bytes must have.
type Digest struct {
	Name string // for errors
	New  func() hash.Hash
	Want string // in hexadecimal
}

// A tally counts and hashes what is read through it.
type tally struct {
	r    io.Reader
	n    int64
	hash hash.Hash
	sum  [maxSumSize]byte // space for the hash's result
}

const maxSumSize = 64 // SHA-512's

func newTally(r io.Reader, d Digest) tally {
	if d.New == nil {
		return tally{r: r}
	}
	return tally{r: r, hash: d.New()}
}

func (t *tally) Read(p []byte) (int, error) {
	n, err := t.r.Read(p)
	t.n += int64(n)
	if t.hash != nil {
		t.hash.Write(p[:n])
	}
	return n, err
}

func (t *tally) check(d Digest) error {
	if t.hash == nil {
		return nil
	}
	var space [2 * maxSumSize]byte
	got := hex.AppendEncode(space[:0], t.hash.Sum(t.sum[:0]))
	if string(got) != d.Want && !strings.EqualFold(string(got), d.Want) {
		return fmt.Errorf("%s: %w", d.Name, convert.ErrChecksum)
	}
	return nil
}
