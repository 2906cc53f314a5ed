package graph

import (
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A Budget is shared by an input and all the archives nested in it, so that many
// small ones cannot do what one is not allowed to.
type Budget struct {
	size, cost int64
	maxCost    int64
	excess     int64 // how much is used of the room that plist.MaxCost leaves small lists
}

// NewBudget returns the budget for an input of that many bytes.
func NewBudget(inputSize int) *Budget { return &Budget{maxCost: plist.MaxCost(inputSize)} }

// An ExhaustedError is the budget's, and so no one blob's fault.
type ExhaustedError struct{ error }

func (e ExhaustedError) Unwrap() error { return e.error }

// Meter returns the meter for parsing an archive of size bytes, in a format where
// sharing takes time. A blob that fails is never admitted, so it gets little room
// beyond what its size allows, or many could each use it all.
func (b *Budget) Meter(size int) *plist.Meter {
	const blobRoom = 64 << 10
	most := plist.MaxCost(size)
	if b.size > 0 {
		most -= plist.MaxCost(0) - blobRoom
	}
	return &plist.Meter{Max: most}
}

// Admit counts an archive's bytes and its cost, as plist.List defines that, if they fit.
func (b *Budget) Admit(size int, cost int64) error {
	if err := within(b.size+int64(size), limit.PlistSize.Max()); err != nil {
		return err
	}
	room := plist.MaxCost(0)
	excess := max(cost+room-plist.MaxCost(size), 0)
	if err := within(b.excess+excess, room); err != nil {
		return err
	}
	if err := b.Spend(cost); err != nil {
		return err
	}
	b.size += int64(size)
	b.excess += excess
	return nil
}

// Spend counts cost, if it fits.
func (b *Budget) Spend(cost int64) error {
	if err := within(b.cost+cost, b.maxCost); err != nil {
		return err
	}
	b.cost += cost
	return nil
}

func within(n, most int64) error {
	if n > most {
		return ExhaustedError{&limit.Error{Limit: limit.PlistSize, Value: uint64(n), Max: most}}
	}
	return nil
}
