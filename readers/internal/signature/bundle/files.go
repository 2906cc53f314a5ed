package bundle

import (
	"errors"
	"io"
	"io/fs"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature/code"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// WithFile gives use the content of a file, which must have ReadAt.
func WithFile(fsys fs.FS, name string, use func(*io.SectionReader) error) error {
	file, err := fsys.Open(name)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err != nil {
		return errors.Join(err, file.Close())
	}
	content, ok := file.(io.ReaderAt)
	if !ok {
		return errors.Join(errors.New("it has no random access"), file.Close())
	}
	return errors.Join(use(io.NewSectionReader(content, 0, info.Size())), file.Close())
}

// ReadFile is fs.ReadFile with a limit on the size. The content of an empty file is not nil.
func ReadFile(fsys fs.FS, name string) (data []byte, err error) {
	err = WithFile(fsys, name, func(file *io.SectionReader) (err error) {
		if err := limit.HeldSize.Check(file.Size()); err != nil {
			return err
		}
		data, err = byteio.ReadN(file, file.Size())
		return err
	})
	return data, err
}

func xattrsOf(info fs.FileInfo) []convert.Xattr {
	if e, ok := info.Sys().(*convert.Entry); ok {
		return e.Xattrs
	}
	return nil
}

// CheckFile returns the verdict on a file that is signed by itself, and not as the
// executable of a bundle. Its signature can be in its extended attributes.
func CheckFile(anchors trust.Anchors, fsys fs.FS, name string) *code.Result {
	detached := map[string][]byte{}
	if info, err := fs.Lstat(fsys, name); err == nil {
		for _, a := range xattrsOf(info) {
			if blob, ok := strings.CutPrefix(a.Name, "com.apple.cs."); ok {
				detached[blob] = a.Value
			}
		}
	}
	return checkCode(anchors, fsys, name, nil, detached)
}

func checkCode(anchors trust.Anchors, fsys fs.FS, name string, of *code.Bundle, detached map[string][]byte) *code.Result {
	r := new(code.Result)
	err := WithFile(fsys, name, func(file *io.SectionReader) error {
		r = code.Check(anchors, file, of, detached)
		return nil
	})
	r.Problems.Add(err)
	return r
}
