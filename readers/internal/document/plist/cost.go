package plist

import "github.com/unapple/unapple/convert/limit"

// ValueCost is about the least memory that a parsed value takes.
const ValueCost = 32

// MaxCost returns the greatest Cost allowed to an input of size bytes: two values
// a byte, where real files have under a quarter, and some room for small files.
func MaxCost(size int) int64 {
	return min(2*ValueCost*int64(size)+4<<20, limit.PlistSize.Max())
}

// A Meter adds up the cost of one input as it is parsed: about the memory that it would
// take if nothing in it were shared.
type Meter struct {
	Max  int64
	cost int64
}

// Cost returns what has been spent.
func (m *Meter) Cost() int64 { return m.cost }

// Check returns an error unless there is room for cost.
func (m *Meter) Check(cost int64) error {
	if m.cost+cost > m.Max {
		return &limit.Error{Limit: limit.PlistSize, Value: uint64(m.cost + cost), Max: m.Max}
	}
	return nil
}

// Spend adds cost, and returns an error if there was no room for it.
func (m *Meter) Spend(cost int64) error {
	m.cost += cost
	return m.Check(0)
}

// A parsed is a value that the list may refer to again. Each reference shares its memory,
// but counts its whole cost, since whoever walks the list meets it that many times.
type parsed struct {
	value  Value
	cost   uint32 // its own and that of all below it
	height uint16 // how deeply the arrays and dictionaries in it nest
}

// reuse checks the limits for one more reference to p, from inside depth containers.
func (m *Meter) reuse(p parsed, depth int64) error {
	if err := limit.PlistDepth.Check(depth + int64(p.height)); err != nil {
		return err
	}
	return m.Spend(int64(p.cost))
}
