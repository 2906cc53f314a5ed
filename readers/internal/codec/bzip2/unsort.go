package bzip2

import (
	"encoding/binary"

	"github.com/unapple/unapple/convert/parallel"
)

// The encoder sorted all the rotations of a block, and kept the last byte of each row.
// From those bytes follow each row's first byte, and the row that starts one byte later.
// To walk from row to row then spells the block.
//
// Each step of that walk is a load from megabytes of memory that waits for the one before.
// So the walk is cut at every row that is a multiple of legSpacing, and several of these
// legs are walked at once, each in a lane. They are put in order afterwards.
const (
	legSpacing = 1 << 9
	lanes      = 16
	// Every lane takes the same number of steps, and no row is visited twice.
	laneSize = maxBlockSize/lanes + 1
)

// A leg is what a lane has walked from one multiple of legSpacing. Most go as far as the next.
type leg struct {
	start, end uint32 // in walker.spelled
	next       uint32 // the row that follows
}

// A rowTable has a u32 for each row: the next row<<8 | the first byte. Its size is a power
// of two, so that a mask spares checking the bounds.
type rowTable [4 << 20]byte

func (t *rowTable) entry(row uint32) []byte {
	at := int(4*row) & (len(t) - 4)
	return t[at : at+4]
}

func (t *rowTable) get(row uint32) (first byte, next uint32) {
	entry := binary.LittleEndian.Uint32(t.entry(row))
	return byte(entry), entry >> 8
}

func (t *rowTable) set(row uint32, first byte, next uint32) {
	binary.LittleEndian.PutUint32(t.entry(row), next<<8|uint32(first))
}

type walker struct {
	rows    *rowTable
	spelled []byte // laneSize bytes for each lane
	legs    [maxBlockSize/legSpacing + 1]leg
}

// unsort replaces the last bytes of the rows with the block, which is row start.
func unsort(data []byte, counts *[256]uint32, start uint32) {
	rows := parallel.Buffer(len(rowTable{}))
	defer parallel.Recycle(rows)
	w := &walker{rows: (*rowTable)(rows), spelled: parallel.Buffer(lanes * laneSize)}
	defer parallel.Recycle(w.spelled)

	w.link(data, counts)
	legs := w.legs[:(len(data)+legSpacing-1)/legSpacing]
	if len(legs) >= lanes {
		w.walkLegs(legs)
	}
	w.assemble(data, start)
}

// link fills in the rows. The nth that ends in some byte comes after the nth that starts
// with it. Equal bytes come in runs, in which each count would wait for the last, so the
// rows are taken from both ends at once.
func (w *walker) link(last []byte, counts *[256]uint32) {
	var low, high [256]uint32 // the rows that start with each byte and have no entry yet
	var sum uint32
	for value, count := range counts {
		low[value] = sum
		sum += count
		high[value] = sum - 1
	}
	rows := w.rows
	for i, j := 0, len(last)-1; i <= j; i, j = i+1, j-1 {
		a, b := last[i], last[j]
		rows.set(low[a], a, uint32(i))
		low[a]++
		rows.set(high[b], b, uint32(j))
		high[b]--
	}
}

// walkLegs goes on until a lane has finished its leg and none is left to start.
func (w *walker) walkLegs(legs []leg) {
	var rows [lanes]uint32
	var current [lanes]*leg
	started := 0
	begin := func(lane int, at uint32) {
		rows[lane] = uint32(started) * legSpacing
		current[lane] = &legs[started]
		current[lane].start = at
		started++
	}
	for lane := range lanes {
		begin(lane, uint32(lane*laneSize))
	}
	for step := 0; ; {
		step = w.advance(&rows, step)
		isLast := started+lanes > len(legs)
		for lane, row := range rows {
			at := uint32(lane*laneSize + step)
			current[lane].end = at
			current[lane].next = row
			if row%legSpacing == 0 && !isLast {
				begin(lane, at)
			}
		}
		if isLast {
			return
		}
	}
}

// advance moves every lane on until one is at the end of its leg, and returns the next step.
func (w *walker) advance(rows *[lanes]uint32, step int) int {
	table := w.rows
	for ended := false; !ended; step++ {
		column := (*[(lanes-1)*laneSize + 1]byte)(w.spelled[step:])
		for lane := range lanes {
			first, next := table.get(rows[lane])
			column[lane*laneSize] = first
			rows[lane] = next
			if next%legSpacing == 0 {
				ended = true
			}
		}
	}
	return step
}

// assemble fills out from row on. It copies the legs that were walked, and walks the rest.
func (w *walker) assemble(out []byte, row uint32) {
	for n := 0; n < len(out); {
		if l := &w.legs[row/legSpacing]; row%legSpacing == 0 && l.end > l.start {
			n += copy(out[n:], w.spelled[l.start:l.end])
			row = l.next
			continue
		}
		out[n], row = w.rows.get(row)
		n++
	}
}
