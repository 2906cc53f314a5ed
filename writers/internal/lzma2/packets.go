package lzma2

import "math/bits"

const (
	minMatch = 2
	maxMatch = 273

	// A literal's context is the high bits of the byte before it. A packet's kind and
	// length have the low bits of its position in theirs. These are xz's usual numbers.
	literalContextBits = 3
	positionBits       = 2
	positions          = 1 << positionBits

	// properties says the same to the decoder.
	properties = positionBits*45 + literalContextBits
)

// A model is what the encoder and the decoder both learn from the packets so far.
type model struct {
	history

	isMatch, isLong [states][positions]probability
	isRecent        [states]probability
	isOlder         [3][states]probability // than recent[i]

	literals                    [1 << literalContextBits][3 << 8]probability
	matchLengths, recentLengths lengthModel

	slots      [4][64]probability // by slotContext
	nearRests  [farSlot][32]probability
	farLowBits [16]probability
}

type lengthModel struct {
	isOver8, isOver16 probability
	short, middle     [positions][8]probability
	long              [256]probability
}

// A packetWriter writes literals and matches.
type packetWriter struct {
	rangeCoder
	model
}

func (w *packetWriter) forget() { w.model = model{history: history{recent: [4]int{1, 1, 1, 1}}} }

// write writes the packet for m, which starts at pos, and returns its length.
func (w *packetWriter) write(src []byte, pos int, m match) int {
	if m == literal {
		w.literal(src, pos)
	} else {
		w.match(m, pos%positions)
	}
	w.add(m)
	return m.length
}

func (w *packetWriter) literal(src []byte, pos int) {
	w.bit(&w.isMatch[w.state][pos%positions], 0)
	p, value := w.literalContexts(src, pos), uint32(src[pos])
	if w.state.endsInLiteral() {
		w.tree(p, value, 8)
	} else {
		w.literalAfterMatch(p, value, uint32(src[pos-w.recent[0]]))
	}
}

func (m *model) literalContexts(src []byte, pos int) []probability {
	if pos == 0 {
		return m.literals[0][:]
	}
	return m.literals[src[pos-1]>>(8-literalContextBits)][:]
}

// literalAfterMatch writes a byte that probably differs from other, the one that the match
// would have gone on with. Until they differ, the bit of other is a part of the context.
func (w *packetWriter) literalAfterMatch(p []probability, value, other uint32) {
	context, same := uint32(1), uint32(1)
	for i := 7; i >= 0; i-- {
		bit, otherBit := value>>i&1, other>>i&1
		w.bit(&p[(same+same&otherBit)<<8|context], bit)
		context = context<<1 | bit
		same &^= bit ^ otherBit
	}
}

// match writes m, by the age of its distance if that is a recent one. Only the latest
// can go with a length of 1.
func (w *packetWriter) match(m match, position int) {
	w.bit(&w.isMatch[w.state][position], 1)
	age := w.age(m.distance)
	if age < 0 {
		w.bit(&w.isRecent[w.state], 0)
		w.length(&w.matchLengths, m.length, position)
		w.distance(m)
		return
	}
	w.bit(&w.isRecent[w.state], 1)
	for i := range age {
		w.bit(&w.isOlder[i][w.state], 1)
	}
	if age < len(w.isOlder) {
		w.bit(&w.isOlder[age][w.state], 0)
	}
	if m.length == 1 {
		w.bit(&w.isLong[w.state][position], 0)
		return
	}
	if age == 0 {
		w.bit(&w.isLong[w.state][position], 1)
	}
	w.length(&w.recentLengths, m.length, position)
}

func (w *packetWriter) length(p *lengthModel, length, position int) {
	switch n := uint32(length - minMatch); {
	case n < 8:
		w.bit(&p.isOver8, 0)
		w.tree(p.short[position][:], n, 3)
	case n < 16:
		w.bit(&p.isOver8, 1)
		w.bit(&p.isOver16, 0)
		w.tree(p.middle[position][:], n-8, 3)
	default:
		w.bit(&p.isOver8, 1)
		w.bit(&p.isOver16, 1)
		w.tree(p.long[:], n-16, 8)
	}
}

// farSlot is the first slot of whose remaining bits only the lowest four have a context.
const farSlot = 14

// slotOf returns a distance's slot, of which there are two for each power of two, and
// how many of its bits that leaves open.
func slotOf(distance int) (slot uint32, restBits int) {
	n := uint32(distance - 1)
	restBits = bits.Len32(n|2) - 2
	return uint32(2*restBits) + n>>restBits, restBits
}

func slotContext(length int) int { return min(length-minMatch, 3) }

func (w *packetWriter) distance(m match) {
	n := uint32(m.distance - 1)
	slot, restBits := slotOf(m.distance)
	w.tree(w.slots[slotContext(m.length)][:], slot, 6)
	if slot < farSlot {
		w.reverseTree(w.nearRests[slot][:], n, restBits)
		return
	}
	w.evenBits(n>>4, restBits-4)
	w.reverseTree(w.farLowBits[:], n, 4)
}
