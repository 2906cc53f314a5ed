package deflate

import (
	"bytes"
	"math/bits"

	"github.com/unapple/unapple/writers/internal/repeat"
)

// A match repeats bytes from some distance before.
type match struct{ length, distance int }

// beats reports whether m is worth a literal before it, in place of other. A byte
// more counts as four bits saved, and each doubling of the distance as one spent.
func (m match) beats(other match) bool {
	return 4*(m.length-other.length) > bits.Len(uint(m.distance))-bits.Len(uint(other.distance))+2
}

// An effort says how hard to look for matches.
type effort struct {
	// tries and shortTries are how far the long chain and the short one are followed.
	tries, shortTries int
	// A match shorter than lazyBelow is given up if the next byte starts a better one,
	// which is looked for with half the tries.
	lazyBelow int
}

// efforts is indexed by level.
var efforts = [...]effort{
	2: {tries: 1},
	3: {tries: 2},
	4: {tries: 2, lazyBelow: 8},
	5: {tries: 2, lazyBelow: 16},
	6: {tries: 4, lazyBelow: 16},
	7: {tries: 12, shortTries: 4, lazyBelow: 32},
	8: {tries: 48, shortTries: 16, lazyBelow: 128},
	9: {tries: 512, shortTries: 64, lazyBelow: maxMatch},
}

// parse appends the tokens for the bytes from pos to end. It also returns the position
// after them, which is past end if the last match reaches further.
func (m *matcher) parse(tokens []token, pos, end int, e effort) ([]token, int) {
	src := m.src
	stop := min(end, len(src)-margin+1)
	m.link(stop)
	if pos == 0 {
		tokens = append(tokens, literalToken(src[0]))
		pos++
	}
	for pos < stop {
		best := match{distance: m.nearest(pos)}
		word := repeat.Word(src, pos)
		differ := word ^ repeat.Word(src, pos-best.distance)
		if uint32(differ) != 0 {
			tokens = append(tokens, literalToken(byte(word)))
			pos++
			continue
		}
		best.length = bits.TrailingZeros64(differ) >> 3
		if differ == 0 {
			best.length = repeat.Length(src, pos, best.distance, maxMatch)
		}
		best = m.longer(&m.long, pos, best, e.tries)
		if e.shortTries > 0 && best.length < longKey {
			best = m.longer(&m.short, pos, best, e.shortTries)
		}

		for best.length < e.lazyBelow && pos+1 < stop {
			next := m.longer(&m.long, pos+1, best, e.tries/2)
			if e.shortTries > 0 && next.length < longKey {
				next = m.longer(&m.short, pos+1, next, e.shortTries/2)
			}
			if next.length == best.length || !next.beats(best) {
				break
			}
			tokens = append(tokens, literalToken(src[pos]))
			pos++
			best = next
		}
		tokens = append(tokens, matchToken(best))
		pos += best.length
		if best.length == maxMatch && pos >= stop {
			tokens, pos = m.followRepeat(tokens, pos, best.distance)
		}
	}
	for ; pos < end; pos++ {
		tokens = append(tokens, literalToken(src[pos]))
	}
	return tokens, pos
}

// followRepeat appends matches of the greatest length for as long as the bytes go on repeating
// at a distance, as in a run of zeros. That needs no search. Nor need the chains hold more than
// the last round of the repeat, since the earlier ones have the same bytes.
func (m *matcher) followRepeat(tokens []token, pos, distance int) ([]token, int) {
	longest := matchToken(match{maxMatch, distance})
	for pos+maxMatch <= len(m.src) && bytes.Equal(m.src[pos:][:maxMatch], m.src[pos-distance:][:maxMatch]) {
		tokens = append(tokens, longest)
		pos += maxMatch
	}
	m.linked = max(m.linked, pos-distance-maxMatch)
	return tokens, pos
}
