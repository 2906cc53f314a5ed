package deflate

import "math/bits"

const (
	minMatch = 3
	maxMatch = 258

	// The first alphabet has the 256 literals, the end of a block, and 29 ranges of lengths.
	endOfBlock  = 256
	firstLength = 257
	mainSymbols = 286
	// The second has 30 ranges of distances.
	distanceSymbols = 30
	// noDistance is the distance symbol of a literal. It takes no bits.
	noDistance = 31
)

// A token is a literal or a match. Both have the same fields, so that counting and
// writing them takes no branch.
//
//	bits 0-8     the head: a literal, or 256 + the length - minMatch
//	bits 9-13    the distance's symbol
//	bits 16-28   the distance's extra bits
type token uint32

// heads is how many values the head of a token can have.
const heads = 512

func literalToken(b byte) token { return token(b) | noDistance<<9 }

func matchToken(m match) token {
	symbol, extra := distanceSymbol(uint32(m.distance))
	return token(256+m.length-minMatch) | token(symbol)<<9 | token(extra)<<16
}

func (t token) head() uint32           { return uint32(t) % heads }
func (t token) distanceSymbol() uint32 { return uint32(t) >> 9 & 31 }
func (t token) distanceExtra() uint32  { return uint32(t) >> 16 }

// distanceSymbol splits a distance. There are two symbols for each power of two.
func distanceSymbol(distance uint32) (symbol, extra uint32) {
	n := distance - 1
	width := uint32(bits.Len32(n|2)-2) & 31
	return 2*width + n>>width, n & (1<<width - 1)
}

// distanceWidth returns how many extra bits follow a distance's symbol.
func distanceWidth(symbol int) int { return max(symbol/2-1, 0) }

// A lengthCode is a length as it is written: a symbol, and extra bits of some width.
type lengthCode struct {
	symbol       uint16
	extra, width uint8
}

// lengthCodes is indexed by the length - minMatch. There are four symbols for each
// power of two, and one for the longest match.
var lengthCodes = func() (codes [256]lengthCode) {
	for n := range codes {
		width := bits.Len(uint(n|4)) - 3
		codes[n] = lengthCode{uint16(firstLength + 4*width + n>>width), uint8(n & (1<<width - 1)), uint8(width)}
	}
	codes[maxMatch-minMatch] = lengthCode{symbol: mainSymbols - 1}
	return codes
}()
