package deflate

// A widthTable starts a dynamic block, and gives the widths of its two codes. The widths
// are themselves written in a small Huffman code, whose symbols are the widths 0 to 15
// and three kinds of run.
//
//	5 bits        how many widths the main code has, less 257
//	5 bits        how many the distance code has, less 1
//	4 bits        how many the small code has, less 4
//	3 bits each   the widths of the small code, in the order of smallOrder
//	symbols       the widths of the main code and of the distance code
type widthTable struct {
	mains, distances, smalls int

	items  [mainSymbols + distanceSymbols]struct{ symbol, extra uint8 }
	filled int // of items

	counts [smallSymbols]uint32
	widths [smallSymbols]uint8
}

const (
	repeatLast = 16 // 3 to 6 times
	fewZeros   = 17 // 3 to 10
	manyZeros  = 18 // 11 to 138

	smallSymbols  = 19
	maxSmallWidth = 7
)

var (
	smallOrder = [smallSymbols]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	// smallExtra is how many bits follow a symbol, for the length of its run.
	smallExtra = [smallSymbols]uint8{repeatLast: 2, fewZeros: 3, manyZeros: 7}
)

// describe fills an empty table.
func (t *widthTable) describe(w *blockWidths) {
	t.mains = t.addAll(w.main[:])
	t.distances = t.addAll(w.distance[:])
	chooseWidths(t.widths[:], t.counts[:], maxSmallWidth)
	t.smalls = smallSymbols
	for t.widths[smallOrder[t.smalls-1]] == 0 {
		t.smalls--
	}
}

// addAll adds the widths up to the last that is not zero, and returns how many those are.
func (t *widthTable) addAll(widths []uint8) int {
	for widths[len(widths)-1] == 0 {
		widths = widths[:len(widths)-1]
	}
	for start, end := 0, 0; start < len(widths); start = end {
		for end < len(widths) && widths[end] == widths[start] {
			end++
		}
		t.addRun(widths[start], end-start)
	}
	return len(widths)
}

func (t *widthTable) addRun(width uint8, n int) {
	if width != 0 {
		t.add(width, 0)
		n--
	}
	for n > 0 {
		taken := 1
		switch {
		case n < 3:
			t.add(width, 0)
		case width != 0:
			taken = min(n, 6)
			t.add(repeatLast, taken-3)
		case n < 11:
			taken = n
			t.add(fewZeros, taken-3)
		default:
			taken = min(n, 138)
			t.add(manyZeros, taken-11)
		}
		n -= taken
	}
}

func (t *widthTable) add(symbol uint8, extra int) {
	t.items[t.filled].symbol = symbol
	t.items[t.filled].extra = uint8(extra)
	t.filled++
	t.counts[symbol]++
}

// size returns the bits that the table takes.
func (t *widthTable) size() int {
	return 5 + 5 + 4 + 3*t.smalls + weigh(t.counts[:], t.widths[:]) + weigh(t.counts[:], smallExtra[:])
}

func (t *widthTable) writeTo(w *bitWriter) {
	w.write(uint64(t.mains-257), 5)
	w.write(uint64(t.distances-1), 5)
	w.write(uint64(t.smalls-4), 4)
	for _, symbol := range smallOrder[:t.smalls] {
		w.write(uint64(t.widths[symbol]), 3)
	}
	var codes [smallSymbols]code
	assignCodes(codes[:], t.widths[:])
	for _, item := range t.items[:t.filled] {
		w.writeCode(codes[item.symbol])
		w.write(uint64(item.extra), uint(smallExtra[item.symbol]))
	}
}
