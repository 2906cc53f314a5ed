// Package format is the contract that every format meets: how it is described (Format), what
// it reads (Input, Disk, Folder), what it is given (Env), and how it reports back (Layer).
package format

import (
	"io"

	"github.com/unapple/unapple/convert"
)

// HeadSize is how much of an input Match sees, if the input is that long.
const HeadSize = 16 << 10

// A Format is either a container of entries, with Open or MacFile, or an envelope
// around other bytes, with Decode or Image.
type Format struct {
	Name  string
	Match func(head []byte) bool
	// MatchFile is for a format that is told by its end. It is tried if the input has
	// random access, and then Match if that is not nil.
	MatchFile func(file *io.SectionReader) bool
	// MatchInput, in place of both, is for a format that needs the input's name or its
	// resource fork too. It must consume nothing.
	MatchInput func(in *Input) bool

	// Outermost keeps a format from being looked for inside an envelope, where a
	// wrong guess would cost a file that is better off as it is.
	Outermost bool

	// Open is called on the first Next, so it may take its time.
	Open func(env *Env, in *Input, layer *Layer) (convert.Source, error)

	// Decode returns the bytes inside. If the result is an io.Closer it is closed
	// with the input. Goroutines that it starts must not touch env or layer.
	Decode func(env *Env, in *Input, layer *Layer) (io.Reader, error)

	// Image returns the disk inside an input that has random access. Like Open, it is
	// called on the first Next.
	Image func(env *Env, in *Input, layer *Layer) (Disk, error)

	// MacFile is for a format that only keeps the forks of one file together. Given an
	// input that has random access, it returns that file and, unless its Err is set, its
	// content. Like Open, it is called on the first Next.
	MacFile func(env *Env, in *Input, layer *Layer) (*convert.Entry, *io.SectionReader, error)
}
