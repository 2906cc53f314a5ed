package lzma2

// A Level is a trade between speed and size.
type Level struct {
	// Block is how much to pack at once, and so how far a match can reach. It is a power of two.
	Block int
	// plans chooses packets by their exact prices, which needs a search at nearly every position.
	plans bool
	// A match of enough bytes is taken without looking further.
	enough int
	// searches has the longest key first, so that the others can often be skipped. A plan
	// has the shortest first, since it also wants the short matches that are near.
	searches []search
}

const kib, mib = 1 << 10, 1 << 20

// The numbers of a search are its key, hashBits, tries and reach. Even at level 9, two
// blocks with their tables fit the memory that package parallel allows.
var levels = [...]Level{
	1: {2 * mib, false, 0, []search{{8, 17, 1, stride}, {4, 16, 1, stride}}},
	2: {2 * mib, false, 32, []search{{8, 17, 2, 256 * kib}, {4, 16, 1, stride}}},
	3: {4 * mib, false, 32, []search{{8, 19, 4, mib}, {4, 16, 1, stride}}},
	4: {8 * mib, false, 64, []search{{8, 20, 6, 2 * mib}, {4, 16, 2, 64 * kib}}},
	5: {8 * mib, false, 64, []search{{16, 19, 6, 2 * mib}, {6, 19, 4, 512 * kib}, {4, 16, 1, stride}}},
	6: {8 * mib, true, 48, []search{{3, 16, 1, stride}, {6, 19, 4, mib}, {16, 20, 4, 4 * mib}}},
	7: {8 * mib, true, 96, []search{{3, 16, 2, 64 * kib}, {6, 20, 8, 2 * mib}, {16, 20, 12, 4 * mib}}},
	8: {16 * mib, true, 128, []search{{3, 16, 2, 64 * kib}, {6, 20, 16, 2 * mib}, {16, 20, 24, 8 * mib}}},
	9: {16 * mib, true, maxMatch, []search{{3, 16, 4, 64 * kib}, {6, 20, 32, 2 * mib}, {16, 20, 64, 8 * mib}}},
}

// LevelOf returns a level from 1 to 9.
func LevelOf(n int) Level { return levels[n] }

// Memory returns what Append takes beside its input and its output.
func (l Level) Memory() (size int) {
	for _, s := range l.searches {
		size += 4<<s.hashBits + 4*s.reach
	}
	return size
}
