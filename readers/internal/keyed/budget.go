package keyed

import (
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/plist"
)

// A budget is shared by a property list and all those nested in it, so that many
// small ones cannot do what one is not allowed to.
type budget struct {
	size, cost int64
	maxCost    int64
}

func newBudget(inputSize int) *budget { return &budget{maxCost: plist.MaxCost(inputSize)} }

// An exhausted error is the budget's, and so no one blob's fault.
type exhausted struct{ error }

func (e exhausted) Unwrap() error { return e.error }

// spend counts bytes of property list and their plist.Outline cost, if both fit.
func (b *budget) spend(size, cost int64) error {
	if err := limit.PlistSize.Check(b.size + size); err != nil {
		return exhausted{err}
	}
	if b.cost+cost > b.maxCost {
		return exhausted{&limit.Error{Limit: limit.PlistSize, Value: uint64(b.cost + cost), Max: b.maxCost}}
	}
	b.size, b.cost = b.size+size, b.cost+cost
	return nil
}
