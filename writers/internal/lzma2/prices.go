package lzma2

import "math/bits"

// A price is what something would take if it were written now, in 16ths of a bit.
// The functions here follow those that write, in packets.go and rangecoder.go.
type price int32

const oneBit price = 16

// bitPrices has the negative logarithm of every 16th probability. The 16th power of a
// number has 16 times its logarithm as its length, which needs no floating point.
var bitPrices = func() (table [certain / 16]price) {
	for i := range table {
		x, dropped := uint64(16*i+8), 0
		for range 4 {
			x *= x
			excess := max(bits.Len64(x)-32, 0)
			x >>= excess
			dropped = 2*dropped + excess
		}
		table[i] = probabilityBits*oneBit - price(dropped+bits.Len64(x)-1)
	}
	return table
}()

func (p probability) price(bit uint32) price {
	chance := uint32(p+certain/2) ^ -bit
	return bitPrices[chance%certain/16]
}

func treePrice(p []probability, value uint32, count int) (sum price) {
	for context := value | 1<<count; context > 1; context >>= 1 {
		sum += p[context>>1].price(context & 1)
	}
	return sum
}

// literalPrice returns that of src[pos], after packets that left h.
func (m *model) literalPrice(src []byte, pos int, h *history) price {
	sum := m.isMatch[h.state][pos%positions].price(0)
	p, value := m.literalContexts(src, pos), uint32(src[pos])
	if h.state.endsInLiteral() {
		return sum + treePrice(p, value, 8)
	}
	other := uint32(src[pos-h.recent[0]])
	context, same := uint32(1), uint32(1)
	for i := 7; i >= 0; i-- {
		bit, otherBit := value>>i&1, other>>i&1
		sum += p[(same+same&otherBit)<<8|context].price(bit)
		context = context<<1 | bit
		same &^= bit ^ otherBit
	}
	return sum
}

// agePrice returns that of naming a recent distance, without the bit of isLong.
func (m *model) agePrice(age int, s state) price {
	sum := m.isRecent[s].price(1)
	for i := range age {
		sum += m.isOlder[i][s].price(1)
	}
	if age < len(m.isOlder) {
		sum += m.isOlder[age][s].price(0)
	}
	return sum
}

// A priceList has the prices that are asked for too often to be worked out each time.
type priceList struct {
	matchLengths, recentLengths lengthPrices
	slots                       [4][64]price
}

type lengthPrices [positions][maxMatch + 1]price

func (l *priceList) update(m *model) {
	l.matchLengths.update(&m.matchLengths)
	l.recentLengths.update(&m.recentLengths)
	for i := range l.slots {
		for slot := range l.slots[i] {
			l.slots[i][slot] = treePrice(m.slots[i][:], uint32(slot), 6)
		}
	}
}

func (l *lengthPrices) update(p *lengthModel) {
	over8 := p.isOver8.price(1)
	for position := range l {
		for n := range uint32(8) {
			l[position][minMatch+n] = p.isOver8.price(0) + treePrice(p.short[position][:], n, 3)
			l[position][minMatch+8+n] = over8 + p.isOver16.price(0) + treePrice(p.middle[position][:], n, 3)
		}
	}
	for n := range uint32(256) {
		long := over8 + p.isOver16.price(1) + treePrice(p.long[:], n, 8)
		for position := range l {
			l[position][minMatch+16+n] = long
		}
	}
}
