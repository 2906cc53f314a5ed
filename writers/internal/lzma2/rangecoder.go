package lzma2

// A probability says how likely the next bit in some context is to be zero, out of certain.
// It is stored less one half, so that the zero value is the one that every context starts at.
type probability int16

const (
	probabilityBits = 11
	certain         = 1 << probabilityBits
	// adaptation is how slowly a probability follows the bits: by a 32nd of the way.
	adaptation = 5
)

// A rangeCoder writes bits as one long fraction, which lies in an interval that each bit
// narrows by its probability. Bytes are moved out as the interval comes to need more.
type rangeCoder struct {
	out   []byte
	low   uint64 // the next 32 bits of the interval's start, and above them a carry
	width uint32
}

// start begins a fraction at the end of out. Its first byte is always zero.
func (r *rangeCoder) start(out []byte) {
	*r = rangeCoder{out: append(out, 0), width: 1<<32 - 1}
}

// finish returns the bytes, with all that the decoder reads ahead.
func (r *rangeCoder) finish() []byte {
	for range 4 {
		r.shift()
	}
	return r.out
}

// bit writes a 0 or a 1, and adapts p. It has masks in place of a branch, since
// a bit that is worth writing is hard to predict.
func (r *rangeCoder) bit(p *probability, bit uint32) {
	ifOne := -bit
	zero := uint32(*p + certain/2)
	bound := r.width >> probabilityBits * zero
	r.low += uint64(bound & ifOne)
	r.width = bound&^ifOne | (r.width-bound)&ifOne
	*p += probability((certain-zero)>>adaptation&^ifOne - zero>>adaptation&ifOne)
	if r.width < 1<<24 {
		r.shift()
	}
}

// evenBits writes the low bits of value, highest first, each with a probability of one half.
func (r *rangeCoder) evenBits(value uint32, count int) {
	for i := count - 1; i >= 0; i-- {
		r.width /= 2
		r.low += uint64(r.width * (value >> i & 1))
		if r.width < 1<<24 {
			r.shift()
		}
	}
}

// tree writes the low bits of value, highest first. The context of each is those before it.
func (r *rangeCoder) tree(p []probability, value uint32, count int) {
	context := uint32(1)
	for i := count - 1; i >= 0; i-- {
		bit := value >> i & 1
		r.bit(&p[context], bit)
		context = context<<1 | bit
	}
}

// reverseTree is tree with the lowest bit first.
func (r *rangeCoder) reverseTree(p []probability, value uint32, count int) {
	context := uint32(1)
	for i := range count {
		bit := value >> i & 1
		r.bit(&p[context], bit)
		context = context<<1 | bit
	}
}

// shift moves one byte out, after adding any carry to those before it.
func (r *rangeCoder) shift() {
	if r.low>>32 != 0 {
		i := len(r.out) - 1
		for ; r.out[i] == 0xff; i-- {
			r.out[i] = 0
		}
		r.out[i]++
	}
	r.out = append(r.out, byte(r.low>>24))
	r.low = uint64(uint32(r.low) << 8)
	r.width <<= 8
}
