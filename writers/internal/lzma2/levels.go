package lzma2

// A Level is a trade between speed and size.
type Level struct {
	// Block is how much to pack at once, and so how far a match can reach. It is a power of two.
	Block int
	// searches has the longest key first.
	searches []search
	// A match shorter than lazyBelow is given up if the next byte starts a better one.
	lazyBelow int
}

// The columns of a search are its key, hashBits, tries and reach.
var levels = [...]Level{
	1: {2 << 20, []search{{8, 17, 1, stride}, {4, 16, 1, stride}}, 0},
	2: {2 << 20, []search{{8, 17, 2, 256 << 10}, {4, 16, 1, stride}}, 32},
	3: {4 << 20, []search{{8, 19, 4, 1 << 20}, {4, 16, 1, stride}}, 32},
	4: {8 << 20, []search{{8, 20, 6, 2 << 20}, {4, 16, 2, 64 << 10}}, 64},
	5: {8 << 20, []search{{16, 20, 6, 4 << 20}, {6, 19, 4, 1 << 20}, {4, 16, 1, stride}}, 64},
	6: {8 << 20, []search{{16, 20, 16, 4 << 20}, {6, 19, 12, 1 << 20}, {3, 16, 2, 64 << 10}}, 128},
	7: {8 << 20, []search{{16, 20, 32, 4 << 20}, {6, 20, 24, 2 << 20}, {3, 16, 4, 64 << 10}}, maxMatch},
	8: {16 << 20, []search{{16, 21, 48, 8 << 20}, {6, 20, 32, 2 << 20}, {3, 16, 8, 64 << 10}}, maxMatch},
	9: {16 << 20, []search{{16, 21, 128, 8 << 20}, {6, 20, 64, 2 << 20}, {3, 16, 16, 64 << 10}}, maxMatch},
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
