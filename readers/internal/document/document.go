// Package document reads the formats that hold a graph of objects and no files.
package document

import "github.com/unapple/unapple/readers/internal/document/keyed"

// The formats.
var (
	PropertyList = keyed.Format
	Typedstream  = keyed.Typedstream
	NIBArchive   = keyed.NIBArchive
)
