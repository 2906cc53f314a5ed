package deflate

import "math/bits"

// A histogram says how often each symbol occurs in some tokens.
type histogram struct {
	main     [mainSymbols]uint32
	distance [distanceSymbols]uint32
	// extraBits is the sum of what follows the symbols, which no code can shorten.
	extraBits int
}

// count makes h the histogram of tokens.
func (h *histogram) count(tokens []token) {
	var byHead [heads]uint32
	var byDistance [noDistance + 1]uint32
	for _, t := range tokens {
		byHead[t.head()]++
		byDistance[t.distanceSymbol()]++
	}
	*h = histogram{}
	copy(h.main[:], byHead[:256])
	for i, n := range byHead[256:] {
		h.main[lengthCodes[i].symbol] += n
		h.extraBits += int(n) * int(lengthCodes[i].width)
	}
	for symbol, n := range byDistance[:distanceSymbols] {
		h.distance[symbol] = n
		h.extraBits += int(n) * distanceWidth(symbol)
	}
}

func (h *histogram) add(other *histogram) {
	for i, n := range &other.main {
		h.main[i] += n
	}
	for i, n := range &other.distance {
		h.distance[i] += n
	}
	h.extraBits += other.extraBits
}

// entropy estimates the bits that the symbols take in the best code for them.
func (h *histogram) entropy() int { return entropy(h.main[:]) + entropy(h.distance[:]) }

func entropy(counts []uint32) int {
	var total uint32
	var sum int64
	for _, n := range counts {
		total += n
		sum += int64(n) * log2(n)
	}
	return int((int64(total)*log2(total) - sum) >> logFraction)
}

// logFraction is how many bits of a logarithm are after the point. Floating point
// is avoided, since processors round it differently.
const logFraction = 16

// log2 looks at the nine highest bits of n, and takes zero for one.
func log2(n uint32) int64 {
	whole := bits.Len32(n|1) - 1
	return int64(whole)<<logFraction + int64(logTable[uint8(uint64(n)<<8>>(whole&31))])
}

// logTable[i] is the logarithm of 1 + i/256. Squaring a number doubles its logarithm,
// which moves the next bit before the point.
var logTable = func() (table [256]uint16) {
	const one = 1 << 30
	for i := range table {
		x := one + uint64(i)*one/256
		for range logFraction {
			x = x * x / one
			table[i] <<= 1
			if x >= 2*one {
				x /= 2
				table[i] |= 1
			}
		}
	}
	return table
}()
