package lzma2

import (
	"math/bits"

	"github.com/unapple/unapple/writers/internal/repeat"
)

// These estimates are in quarters of a bit. They were tuned on source code and programs.
const (
	literalCost = 18
	// A match costs matchCost, and doublingCost for each bit of its distance.
	matchCost    = 18
	doublingCost = 4
	// One at a recent distance costs recentCost, and ageCost for each that is more recent.
	recentCost = 12
	ageCost    = 4
)

// An offer is a match, and how much it saves over literals. Its zero value is no match.
type offer struct {
	match
	saves int
}

// consider takes m, at that cost, if it saves more.
func (o *offer) consider(m match, cost int) {
	if saves := m.length*literalCost - cost; saves > o.saves && m.length >= minMatch {
		*o = offer{m, saves}
	}
}

// writeGreedily writes packets from pos on, until they reach end or the output has that
// limit as its length. It returns the position after them. The last may pass either bound.
// It takes the best match at each position, unless the next byte starts a better one.
func (e *encoder) writeGreedily(pos, end, limit int) int {
	for pos < end && len(e.out) < limit {
		best := e.bestAt(pos)
		for best.length > 0 && best.length < e.enough && pos+1 < end && len(e.out) < limit {
			next := e.bestAt(pos + 1)
			if next.saves <= best.saves {
				break
			}
			pos += e.write(e.src, pos, literal)
			best = next
		}
		if best.length == 0 {
			best.match = literal
		}
		pos += e.write(e.src, pos, best.match)
	}
	return pos
}

// bestAt returns the match that saves the most.
func (e *encoder) bestAt(pos int) (best offer) {
	for age, distance := range &e.recent {
		if distance <= pos && e.src[pos] == e.src[pos-distance] {
			best.consider(match{repeat.Length(e.src, pos, distance, maxMatch), distance}, recentCost+ageCost*age)
		}
	}
	for _, m := range e.matches(pos, best.length) {
		best.consider(m, matchCost+doublingCost*bits.Len(uint(m.distance)))
	}
	return best
}
