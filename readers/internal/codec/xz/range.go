package xz

// A prob is the chance that a bit is 0, out of 1<<probBits. Each bit decoded
// moves it 1/(1<<adaptBits) of the way towards certainty.
type prob = uint16

const (
	probBits  = 11
	adaptBits = 5
	evenOdds  = 1 << (probBits - 1)
)

// An input is a copy of a chunk's packed bytes. Any uint16 is a valid index, so
// reading needs no test; a position past the chunk is caught at the chunk's end.
type input [1 << 16]byte

// A rangeDecoder is passed and returned by value, which keeps it in registers.
type rangeDecoder struct {
	width, code uint32
	pos         int // in the input
}

// fill shifts in a byte if the range has become narrow. It precedes every bit.
func (rc rangeDecoder) fill(in *input) rangeDecoder {
	if rc.width < 1<<24 {
		return rangeDecoder{rc.width << 8, rc.code<<8 | uint32(in[uint16(rc.pos)]), rc.pos + 1}
	}
	return rc
}

// A bit that steers the decoder takes a branch anyway. The caller makes it, by
// testing isZero and then calling zero or one.

func (rc rangeDecoder) bound(p prob) uint32 { return rc.width >> probBits * uint32(p) }

func (rc rangeDecoder) isZero(p *prob) bool { return rc.code < rc.bound(*p) }

func (rc rangeDecoder) zero(p *prob) rangeDecoder {
	rc.width = rc.bound(*p)
	*p += (1<<probBits - *p) >> adaptBits
	return rc
}

func (rc rangeDecoder) one(p *prob) rangeDecoder {
	bound := rc.bound(*p)
	*p -= *p >> adaptBits
	return rangeDecoder{rc.width - bound, rc.code - bound, rc.pos}
}

// The bits of a number are too hard to predict for a branch. They are decoded
// to a mask, which is all ones for a 0, and the mask does the choosing.

func (rc rangeDecoder) bit(p uint32) (next rangeDecoder, zero uint32) {
	bound := rc.width >> probBits * p
	zero = uint32((int64(rc.code) - int64(bound)) >> 63)
	rc.width -= bound
	rc.width ^= (rc.width ^ bound) & zero
	rc.code -= bound &^ zero
	return rc, zero
}

// adapt returns p after a bit. Subtracting the bias makes the shift round the
// step towards 1<<probBits down, as it does the step towards 0.
func adapt(p, zero uint32) prob {
	const bias = 1<<probBits - (1<<adaptBits - 1)
	return prob(p - (p-zero&bias)>>adaptBits)
}

// tree decodes a number below size, a power of two, highest bit first. Node 1 is
// the root, and the children of node i are 2i and 2i+1. Both children are
// loaded before the bit is known, so probs has to be twice the size.
func (rc rangeDecoder) tree(in *input, probs []prob, size uint32) (rangeDecoder, uint32) {
	node, p := uint32(1), uint32(probs[1])
	for node < size {
		var zero uint32
		p0, p1 := uint32(probs[2*node]), uint32(probs[2*node+1])
		rc, zero = rc.fill(in).bit(p)
		probs[node] = adapt(p, zero)
		node, p = 2*node+1+zero, p1^(p0^p1)&zero
	}
	return rc, node - size
}

// direct decodes n bits that have even odds.
func (rc rangeDecoder) direct(in *input, n uint32) (rangeDecoder, uint32) {
	var v uint32
	for ; n > 0; n-- {
		rc = rc.fill(in)
		rc.width >>= 1
		rc.code -= rc.width
		zero := uint32(int32(rc.code) >> 31)
		rc.code += rc.width & zero
		v = 2*v + 1 + zero
	}
	return rc, v
}
