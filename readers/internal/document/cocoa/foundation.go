// Package cocoa spells out values of Apple's frameworks that are hard to read as
// they are stored. It knows their encodings, and no archive's.
package cocoa

import (
	"encoding/binary"
	"math"
	"math/big"
	"net/url"
	"slices"
	"strings"
)

// A Decimal is the fields of an NSDecimalNumber.
type Decimal struct {
	Mantissa [8]uint16 // least significant first
	Length   int64     // the words that count; the rest are garbage
	Exponent int64
	Negative bool
}

// Text returns the number in decimal digits, or "NaN".
func (d Decimal) Text() (string, bool) {
	if d.Length < 0 || d.Length > int64(len(d.Mantissa)) || d.Exponent < math.MinInt8 || d.Exponent > math.MaxInt8 {
		return "", false
	}
	if d.Length == 0 && d.Negative {
		return "NaN", true
	}
	n := new(big.Int)
	for _, word := range slices.Backward(d.Mantissa[:d.Length]) {
		n.Lsh(n, 16)
		n.Add(n, big.NewInt(int64(word)))
	}
	digits := n.String()
	if places := -int(d.Exponent); places > 0 {
		digits = strings.Repeat("0", max(places+1-len(digits), 0)) + digits
		digits = digits[:len(digits)-places] + "." + digits[len(digits)-places:]
	} else if n.Sign() != 0 {
		digits += strings.Repeat("0", -places)
	}
	if d.Negative {
		digits = "-" + digits
	}
	return digits, true
}

// MaxBases is how far a chain of NSURLs is followed. It can be a loop.
const MaxBases = 4

// ResolveURL returns the address of an NSURL that has a base.
func ResolveURL(base, relative string) (string, bool) {
	parsed, err := url.Parse(base)
	if err != nil {
		return "", false
	}
	resolved, err := parsed.Parse(relative)
	if err != nil {
		return "", false
	}
	return resolved.String(), true
}

// Varints returns the numbers in data, each an unsigned LEB128.
func Varints(data []byte) ([]uint64, bool) {
	var numbers []uint64
	for len(data) > 0 {
		v, n := binary.Uvarint(data)
		if n <= 0 {
			return nil, false
		}
		numbers = append(numbers, v)
		data = data[n:]
	}
	return numbers, true
}
