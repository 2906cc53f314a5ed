package lzma

// A prob is the chance that a bit is 0, out of 1<<probBits. Each bit decoded
// moves it 1/(1<<adaptBits) of the way towards certainty.
type prob = uint16

const (
	probBits  = 11
	adaptBits = 5
	evenOdds  = 1 << (probBits - 1)

	// adaptBias, taken from a prob, turns its step towards 0 into the step towards
	// 1<<probBits, with the right rounding.
	adaptBias = 1<<probBits - (1<<adaptBits - 1)

	minWidth = 1 << 24 // of the range, when a bit is decoded
)

const (
	inputSize = 1 << 16
	// maxPacket is more than the 21 bytes that one packet can take.
	maxPacket = 32
)

// An input is a copy of some packed bytes. Any uint16 is a valid index, and a packet
// that starts within inputSize ends within the array, so reading needs no test. A
// position past the bytes that were copied is caught afterwards.
type input [inputSize + maxPacket]byte

// A rangeDecoder is passed and returned by value, which keeps it in registers.
// Its numbers have 32 bits; the spare ones make a comparison a shift.
type rangeDecoder struct {
	width, code uint64
	pos         int // in the input
}

// fill shifts in a byte if the range has become narrow. It precedes every bit.
func (rc rangeDecoder) fill(in *input) rangeDecoder {
	if rc.width < minWidth {
		return rangeDecoder{rc.width << 8, rc.code<<8 | uint64(in[uint16(rc.pos)]), rc.pos + 1}
	}
	return rc
}

// A bit that steers the decoder takes a branch anyway. The caller makes it, by
// testing isZero and then calling zero or one.

func (rc rangeDecoder) bound(p prob) uint64 { return rc.width >> probBits * uint64(p) }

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

func (rc rangeDecoder) bit(p uint64) (next rangeDecoder, zero uint64) {
	bound := rc.width >> probBits * p
	rc.code -= bound
	zero = uint64(int64(rc.code) >> 63)
	rc.code += bound & zero
	rc.width -= bound
	rc.width ^= (rc.width ^ bound) & zero
	return rc, zero
}

// adapt returns p after a bit.
func adapt(p, zero uint64) prob { return prob(p - (p-zero&adaptBias)>>adaptBits) }

// tree decodes a number below len(probs)/2, a power of two, highest bit first.
// Node 1 is the root, and the children of node i are 2i and 2i+1. Both are loaded
// before the bit is known, which is why probs has room for the leaves too.
func (rc rangeDecoder) tree(in *input, probs []prob) (rangeDecoder, uint64) {
	node := uint64(1)
	p := uint64(probs[node])
	for 2*node+1 < uint64(len(probs)) {
		var zero uint64
		rc, zero = rc.fill(in).bit(p)
		probs[node] = adapt(p, zero)
		p0 := uint64(probs[2*node])
		p1 := uint64(probs[2*node+1])
		node = 2*node + 1 + zero
		p = p1 ^ (p0^p1)&zero
	}
	return rc, node - uint64(len(probs)/2)
}

// matched decodes a literal that follows a match, given the byte that would
// have continued the match. For as long as the two agree, each bit of that byte
// selects one of two further trees, at 0x100 and 0x200.
func (rc rangeDecoder) matched(in *input, probs *literalModel, match uint64) (rangeDecoder, uint64) {
	node := uint64(1)
	agree := uint64(0x100)
	for node < 0x100 {
		var zero uint64
		match <<= 1
		expected := match & agree
		p := &probs[agree+expected+node]
		rc, zero = rc.fill(in).bit(uint64(*p))
		*p = adapt(uint64(*p), zero)
		node = 2*node + 1 + zero
		agree &= expected ^ zero
	}
	return rc, node - 0x100
}

// direct decodes n bits that have even odds.
func (rc rangeDecoder) direct(in *input, n uint64) (rangeDecoder, uint64) {
	var v uint64
	for ; n > 0; n-- {
		rc = rc.fill(in)
		rc.width >>= 1
		rc.code -= rc.width
		zero := uint64(int64(rc.code) >> 63)
		rc.code += rc.width & zero
		v = 2*v + 1 + zero
	}
	return rc, v
}
