// Package limit names every bound that unapple puts on its input.
//
// A reader checks each number it takes from an archive against one of these
// before it allocates or recurses. Each is set above what real files need.
package limit

import "fmt"

// A Limit is one named bound.
type Limit int

// The limits. TotalSize and Entries can be changed through convert.Options.
const (
	TotalSize      Limit = iota // bytes of content produced by one run
	Entries                     // entries produced by one run
	PathLength                  // bytes in a path or a link target
	PathDepth                   // components in a path
	Nesting                     // envelopes and containers inside one another
	TableSize                   // bytes in an archive's table of contents
	FieldSize                   // bytes in one value of a table, header or manifest
	BlockSize                   // bytes in a compressed block
	AttributeSize               // bytes in all the extended attributes of one entry
	AttributeCount              // extended attributes of one entry
	HeldSize                    // bytes of entries that wait in memory for a later one
	PaddingSize                 // bytes in a stream after the end of its archive
	PlistSize                   // bytes of property lists, nested ones included
	PlistDepth                  // containers inside one another in a property list
	ScryptCost                  // the scrypt parameter N of a password
	PasswordRounds              // the rounds of a key derivation
	WindowSize                  // bytes that a stream's decoder may look back
	ObjectDepth                 // objects and structs inside one another in a typedstream
)

var limits = [...]struct {
	name string
	max  int64
}{
	TotalSize:      {"max-size", 256 << 30},
	Entries:        {"max-entries", 5_000_000},
	PathLength:     {"path length", 4096},
	PathDepth:      {"path depth", 512},
	Nesting:        {"nesting", 16},
	TableSize:      {"table size", 1 << 30},
	FieldSize:      {"field size", 4 << 20},
	BlockSize:      {"block size", 128 << 20},
	AttributeSize:  {"attribute size", 64 << 20},
	AttributeCount: {"attribute count", 65535},
	HeldSize:       {"held size", 128 << 20},
	PaddingSize:    {"padding size", 256 << 20},
	PlistSize:      {"property-list size", 1 << 30},
	PlistDepth:     {"property-list depth", 256},
	ScryptCost:     {"scrypt cost", 1 << 20},
	PasswordRounds: {"password rounds", 50_000_000},
	WindowSize:     {"window size", 2 << 30},
	ObjectDepth:    {"object depth", 20_000},
}

// String returns the name that errors and the manual use for l.
func (l Limit) String() string { return limits[l].name }

// Max returns the largest value that l allows by default.
func (l Limit) Max() int64 { return limits[l].max }

// Check returns an *Error if n is above l. A negative n is taken for an
// unsigned number that overflowed, and is above every limit.
func (l Limit) Check(n int64) error {
	if n < 0 || n > l.Max() {
		return &Error{Limit: l, Value: uint64(n), Max: l.Max()}
	}
	return nil
}

// An Error reports input that is past a limit.
type Error struct {
	Limit Limit
	Value uint64 // what the input asked for, or had reached when it was stopped
	Max   int64  // the bound in force
}

func (e *Error) Error() string {
	return fmt.Sprintf("over the %s limit: %d is more than %d", e.Limit, e.Value, e.Max)
}
