// Package foreign lists the archives that are neither Apple's nor among our outputs.
package foreign

import (
	"github.com/unapple/unapple/readers/internal/archive/rar"
	"github.com/unapple/unapple/readers/internal/archive/sevenzip"
)

// The formats.
var (
	SevenZip = sevenzip.Format
	Rar      = rar.Format
)
