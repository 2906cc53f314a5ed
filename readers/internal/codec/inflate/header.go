package inflate

import "errors"

// The types of block.
const (
	blockStored = iota
	blockFixed
	blockDynamic
)

// The symbols of the code for code lengths. Those below repeatLast are lengths.
const (
	repeatLast = 16 // 3 to 6 times
	fewZeros   = 17 // 3 to 10
	manyZeros  = 18 // 11 to 138
)

var (
	errBlockType = errors.New("invalid block type")
	errStored    = errors.New("a stored block's length does not match its complement")
)

// lengthsOrder is the order in which a header gives the code for code lengths.
var lengthsOrder = [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// In that code, the value of an entry is its symbol.
var lengthsMeanings = func() (meanings [len(lengthsOrder)]entry) {
	for symbol := range meanings {
		meanings[symbol] = entry(symbol) << valueShift
	}
	return meanings
}()

// readHeader starts a block.
func (d *decoder) readHeader() error {
	d.refill()
	d.isLast = d.take(1) == 1
	var err error
	switch d.take(2) {
	case blockStored:
		err = d.readStoredHeader()
	case blockFixed:
		d.tables = d.dialect.fixed()
	case blockDynamic:
		d.tables = &d.dynamic
		err = d.readCodes()
	default:
		err = errBlockType
	}
	if cut := d.overrun(); cut != nil {
		return cut
	}
	return err
}

func (d *decoder) readStoredHeader() error {
	d.align()
	d.stored = d.take(16)
	if d.take(16) != d.stored^0xffff {
		return errStored
	}
	return nil
}

// readCodes reads the header of a dynamic block, and builds its tables.
func (d *decoder) readCodes() error {
	literals := firstLength + d.take(5)
	distances := 1 + d.take(5)
	given := 4 + d.take(4)
	var lengthsLengths [len(lengthsOrder)]uint8
	for _, symbol := range lengthsOrder[:given] {
		d.refill()
		lengthsLengths[symbol] = uint8(d.take(3))
	}
	var table [1 << lengthsBits]entry
	if err := build(table[:], lengthsBits, lengthsLengths[:], lengthsMeanings[:], isSpecial); err != nil {
		return err
	}

	var space [numLiterals + numDistances]uint8
	lengths := space[:literals+distances]
	if err := d.readLengths(&table, lengths); err != nil {
		return err
	}
	return d.dynamic.build(d.dialect, lengths[:literals], lengths[literals:])
}

// readLengths fills lengths, which are zeros, by the code in table.
func (d *decoder) readLengths(table *[1 << lengthsBits]entry, lengths []uint8) error {
	const longest = 2 * lengthsBits // a code and its extra bits
	for i := 0; i < len(lengths); {
		if d.count < longest {
			d.refill()
		}
		e := table[d.next%(1<<lengthsBits)]
		d.skip(e.size())
		symbol := e.value()
		switch {
		case e&isSpecial != 0:
			return errLengths
		case symbol < repeatLast:
			lengths[i] = uint8(symbol)
			i++
		case symbol == repeatLast:
			end := i + 3 + d.take(2)
			if i == 0 || end > len(lengths) {
				return errLengths
			}
			for ; i < end; i++ {
				lengths[i] = lengths[i-1]
			}
		case symbol == fewZeros:
			i += 3 + d.take(3)
		default:
			i += 11 + d.take(7)
		}
		if i > len(lengths) {
			return errLengths
		}
	}
	return nil
}
