package keyed

import (
	"cmp"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A budget is shared by a property list and all those nested in it, so that many
// small ones cannot do what one is not allowed to.
type budget struct {
	size, cost int64
	maxCost    int64
	excess     int64 // how much is used of the room that plist.MaxCost leaves small lists
}

func newBudget(inputSize int) *budget { return &budget{maxCost: plist.MaxCost(inputSize)} }

// An exhausted error is the budget's, and so no one blob's fault.
type exhausted struct{ error }

func (e exhausted) Unwrap() error { return e.error }

// addList counts a property list's bytes and its plist.List cost, if they fit.
func (b *budget) addList(size int, cost int64) error {
	room := plist.MaxCost(0)
	excess := max(cost+room-plist.MaxCost(size), 0)
	if err := cmp.Or(within(b.size+int64(size), limit.PlistSize.Max()), within(b.excess+excess, room)); err != nil {
		return err
	}
	if err := b.spend(cost); err != nil {
		return err
	}
	b.size, b.excess = b.size+int64(size), b.excess+excess
	return nil
}

// spend counts cost, if it fits.
func (b *budget) spend(cost int64) error {
	if err := within(b.cost+cost, b.maxCost); err != nil {
		return err
	}
	b.cost += cost
	return nil
}

func within(n, most int64) error {
	if n > most {
		return exhausted{&limit.Error{Limit: limit.PlistSize, Value: uint64(n), Max: most}}
	}
	return nil
}
