package deflate

import (
	"math/bits"
	"slices"
)

// maxCodeWidth is the most bits that deflate lets a code have.
const maxCodeWidth = 15

// chooseWidths sets how many bits each symbol takes in a Huffman code for counts: none
// if it does not occur, and at most limit. At least two symbols get a code, since some
// decoders refuse a code that leaves bit patterns unused.
func chooseWidths(widths []uint8, counts []uint32, limit int) {
	// A leaf is a count above a symbol, so that sorting puts the rarest first.
	const symbolBits = 9
	leaves := make([]uint32, 0, mainSymbols)
	for symbol, n := range counts {
		if n > 0 {
			leaves = append(leaves, n<<symbolBits|uint32(symbol))
		}
	}
	for symbol := 0; len(leaves) < 2; symbol++ {
		if counts[symbol] == 0 {
			leaves = append(leaves, uint32(symbol))
		}
	}
	slices.Sort(leaves)

	weights := make([]uint32, len(leaves), mainSymbols)
	for i, leaf := range leaves {
		weights[i] = leaf >> symbolBits
	}
	perWidth := leavesPerDepth(weights, limit)

	clear(widths)
	for width := limit; width > 0; width-- {
		for _, leaf := range leaves[:perWidth[width]] {
			widths[leaf%(1<<symbolBits)] = uint8(width)
		}
		leaves = leaves[perWidth[width]:]
	}
}

// leavesPerDepth builds Huffman's tree over weights, which ascend, and returns how many
// leaves it has at each depth, of at most limit.
func leavesPerDepth(weights []uint32, limit int) (perDepth [maxCodeWidth + 1]int) {
	// Join the two lightest leaves or nodes, until one node is left. Nodes are made in
	// order of weight, so the lightest is always the first leaf or the first node left.
	var nodes [mainSymbols]struct {
		weight        uint32
		parent, depth uint16
	}
	root := len(weights) - 2
	leaf, node := 0, 0
	for next := 0; next <= root; next++ {
		for range 2 {
			if leaf < len(weights) && (node == next || weights[leaf] <= nodes[node].weight) {
				nodes[next].weight += weights[leaf]
				leaf++
			} else {
				nodes[next].weight += nodes[node].weight
				nodes[node].parent = uint16(next)
				node++
			}
		}
	}

	// From the root down, each node turns a leaf into two that are one deeper. A node
	// that would pass the limit takes the deepest leaf that still has room.
	perDepth[1] = 2
	for i := root - 1; i >= 0; i-- {
		nodes[i].depth = nodes[nodes[i].parent].depth + 1
		depth := min(int(nodes[i].depth), limit-1)
		for perDepth[depth] == 0 {
			depth--
		}
		perDepth[depth]--
		perDepth[depth+1] += 2
	}
	return perDepth
}

// A code is some bits, lowest first, above a byte that says how many they are.
type code uint32

func newCode(value uint32, width uint8) code { return code(value)<<8 | code(width) }

func (c code) value() uint64 { return uint64(c >> 8) }
func (c code) width() uint   { return uint(uint8(c)) }

// assignCodes gives each symbol the code that a decoder derives from the widths: codes
// count up, the shorter ones first, and are written from their highest bit.
func assignCodes(codes []code, widths []uint8) {
	var perWidth, next [maxCodeWidth + 1]uint16
	for _, width := range widths {
		perWidth[width]++
	}
	for width := 1; width < maxCodeWidth; width++ {
		next[width+1] = (next[width] + perWidth[width]) << 1
	}
	for symbol, width := range widths {
		if width > 0 {
			codes[symbol] = newCode(uint32(bits.Reverse16(next[width]<<(16-width))), width)
			next[width]++
		}
	}
}

// weigh returns the bits that symbols take with these counts and widths.
func weigh(counts []uint32, widths []uint8) (sum int) {
	for symbol, n := range counts {
		sum += int(n) * int(widths[symbol])
	}
	return sum
}
