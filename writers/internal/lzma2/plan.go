package lzma2

import "github.com/unapple/unapple/writers/internal/repeat"

const (
	// maxPlan is how far ahead a plan looks.
	maxPlan = 2 << 10
	// repriceEvery is after how many bytes the list of prices is brought up to date.
	repriceEvery = 2 << 10
)

// A planner finds the cheapest packets for a stretch of the input, as a shortest path:
// each position keeps the cheapest way to get there, and offers ways on from it.
type planner struct {
	prices   priceList
	pricedAt int

	steps    [maxPlan + maxMatch + 1]step // by position from the start of the plan
	furthest int                          // the last of them that has been reached
	path     []match
}

// A step is the end of the cheapest known way to a position.
type step struct {
	total   price
	last    match   // the packet that ends here
	history history // after it; set once no cheaper way can turn up
}

// writePlanned is writeGreedily for the levels that plan.
func (e *encoder) writePlanned(pos, end, limit int) int {
	p := e.planner
	for pos < end && len(e.out) < limit {
		if pos == 0 || pos-p.pricedAt >= repriceEvery {
			p.prices.update(&e.model)
			p.pricedAt = pos
		}
		p.path = p.path[:0]
		for at := e.plan(pos); at > 0; at -= p.steps[at].last.length {
			p.path = append(p.path, p.steps[at].last)
		}
		for i := len(p.path) - 1; i >= 0 && pos < end && len(e.out) < limit; i-- {
			pos += e.write(e.src, pos, p.path[i])
		}
	}
	return pos
}

// plan fills in the steps from start on, and returns the one at which the plan ends.
// That is one that no packet passes over, or the end of a match that is long enough.
func (e *encoder) plan(start int) int {
	p := e.planner
	p.steps[0] = step{history: e.history}
	p.furthest = 0
	for at := 0; ; {
		if longest := e.offerAll(start+at, at); longest.length >= e.enough {
			p.steps[at+longest.length].last = longest
			return at + longest.length
		}
		at++
		if at == p.furthest || at == maxPlan {
			return at
		}
		here := &p.steps[at]
		here.history = p.steps[at-here.last.length].history
		here.history.add(here.last)
	}
}

// offerAll offers the packets that can start at pos, which is step at. It returns the longest.
func (e *encoder) offerAll(pos, at int) (longest match) {
	p, src := e.planner, e.src
	here := &p.steps[at]
	s, position := here.history.state, pos%positions
	p.reach(at + 1)
	p.offer(at, literal, here.total+e.literalPrice(src, pos, &here.history))

	toMatch := here.total + e.isMatch[s][position].price(1)
	for age, distance := range &here.history.recent {
		if distance > pos || src[pos] != src[pos-distance] {
			continue
		}
		toAge := toMatch + e.agePrice(age, s)
		if age == 0 {
			p.offer(at, match{1, distance}, toAge+e.isLong[s][position].price(0))
			toAge += e.isLong[s][position].price(1)
		}
		m := match{repeat.Length(src, pos, distance, maxMatch), distance}
		p.reach(at + m.length)
		for length := minMatch; length <= m.length; length++ {
			p.offer(at, match{length, distance}, toAge+p.prices.recentLengths[position][length])
		}
		if m.length > longest.length {
			longest = m
		}
	}

	// A new distance seldom pays for a length that a recent one has too.
	toMatch += e.isRecent[s].price(0)
	for _, m := range e.matches(pos, longest.length) {
		slot, restBits := slotOf(m.distance)
		toRest := toMatch + price(restBits)*oneBit
		p.reach(at + m.length)
		for length := max(longest.length+1, minMatch); length <= m.length; length++ {
			total := toRest + p.prices.matchLengths[position][length] + p.prices.slots[slotContext(length)][slot]
			p.offer(at, match{length, m.distance}, total)
		}
		longest = m
	}
	return longest
}

// reach makes the steps up to at ready for offers.
func (p *planner) reach(at int) {
	for ; p.furthest < at; p.furthest++ {
		p.steps[p.furthest+1].total = 1 << 30
	}
}

// offer takes a packet that starts at a step, if it gives the cheapest way to its end.
func (p *planner) offer(at int, m match, total price) {
	if there := &p.steps[at+m.length]; total < there.total {
		there.total, there.last = total, m
	}
}
