package inflate

import (
	"encoding/binary"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// What one round of the fast loop may touch: three refills, and some literals or a
// match that is copied 32 bytes at a time.
const (
	inputMargin  = 3 * 8
	outputMargin = 2 + maxLength + 2*lz.Stride
)

// fastLoop is decodeFast, or the same in assembly if this machine can run that.
var fastLoop = decodeFast

// decodeFast decodes literals and matches while input and output each have room for
// one more round, which they must have at the start. It stops before any special symbol,
// and reports whether every distance was valid.
func decodeFast(d *decoder) bool {
	t, in, out := d.tables, d.in, d.out
	next, count := d.next, uint(d.count)
	pos, written := d.pos, d.written
	valid := true
	for pos <= len(in)-inputMargin && written <= len(out)-outputMargin {
		next |= binary.LittleEndian.Uint64(in[pos:]) << (count & 63)
		pos += int(63-count) >> 3
		count |= fullBits

		e := t.literals[next%(1<<literalBits)]
		if e&isSpecial != 0 {
			e = t.literal(next)
			if e&isSpecial != 0 {
				break
			}
		}
		if e&isLiteral != 0 {
			for e&isLiteral != 0 && e.size() <= count {
				next >>= e.size()
				count -= e.size()
				out[written] = byte(e.value())
				written++
				e = t.literals[next%(1<<literalBits)]
			}
			continue
		}

		length := e.number(next)
		next >>= e.size()
		count -= e.size()
		e = t.distance(next)
		dist := e.number(next)
		next >>= e.size()
		count -= e.size()
		if uint(dist-1) >= uint(written) {
			valid = false
			break
		}
		end := written + length
		if dist < lz.Stride {
			for ; written < end; written++ {
				out[written] = out[written-dist]
			}
			continue
		}
		for ; written < end; written += lz.Stride {
			lz.Move(out, written, out, written-dist)
		}
		written = end
	}
	d.next, d.count = next, int(count)
	d.pos, d.written = pos, written
	return valid
}
