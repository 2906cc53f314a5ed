package inspect

import (
	"context"
	"io"
	"sync"

	"github.com/unapple/unapple/readers/internal/envelope/udif"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/code"
)

// A cancellable is a file that stops with its context.
type cancellable struct {
	ctx  context.Context
	file io.ReaderAt
}

func (c cancellable) ReadAt(p []byte, offset int64) (int, error) {
	if err := context.Cause(c.ctx); err != nil {
		return 0, err
	}
	return c.file.ReadAt(p, offset)
}

// readFile adds the items of an input that is a file with random access.
func (n *inspection) readFile(at place, file *io.SectionReader, open opener) error {
	ctx, cancel := context.WithCancel(n.ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer cancel()
	file = io.NewSectionReader(cancellable{ctx, file}, 0, file.Size())

	if isExecutable(file) {
		return n.addExecutable(at, code.Check(n.opts.anchors, file, nil, nil))
	}
	// Hashing an image and reading its list of files each keep one core busy, so they
	// are best done at the same time.
	if udif.Format.MatchFile(file) {
		verdict := sync.OnceValue(func() *signature.Verdict { return n.checkImage(file) })
		background.Go(func() { verdict() })
		n.image = &begunImage{file.Size(), verdict}
	}
	return n.read(at, open, n.opts.Read)
}

// A begunImage is the check of a disk image that was started before the image was opened.
type begunImage struct {
	size    int64
	verdict func() *signature.Verdict
}

// isExecutable is false for a disk image that starts like one, since a Mac would mount it.
func isExecutable(file *io.SectionReader) bool {
	isMachO, _ := code.IsMachO(file) // the reader meets the same error
	return isMachO && !udif.Format.MatchFile(file)
}

func (n *inspection) checkImage(file *io.SectionReader) *signature.Verdict {
	trailer, ok := udif.TrailerOffset(file)
	if !ok {
		return new(signature.Verdict) // the reader says what is wrong with it
	}
	return code.CheckImage(n.opts.anchors, file, trailer)
}
