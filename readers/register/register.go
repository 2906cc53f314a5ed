// Package register adds Apple's formats to github.com/mholt/archives, so that
// archives.Identify and archives.FileSystem open them. Import it for that effect:
//
//	import _ "github.com/unapple/unapple/readers/register"
//
// It registers XAR (with pkg and xip), Apple Archive (bare, in pbz, or signed as a
// Shortcut is), serialized NSFileWrapper, cpio, and keyed archives and property
// lists. They match by content only, and can be extracted but not written. Paths
// are checked as by convert.Run, and a hard link comes as a file of its own.
//
// Pass an empty name to archives.Identify and archives.FileSystem, along with the
// stream. They look for extensions anywhere in a name, and would take
// "my.target.pkg" for a tar. convert.NewFS is faster, and reads every format.
package register

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/archive/aar"
	"github.com/unapple/unapple/readers/internal/archive/cpio"
	"github.com/unapple/unapple/readers/internal/archive/tarfile"
	"github.com/unapple/unapple/readers/internal/archive/wrapper"
	"github.com/unapple/unapple/readers/internal/archive/xar"
	"github.com/unapple/unapple/readers/internal/document"
	"github.com/unapple/unapple/readers/internal/envelope/aea"
	"github.com/unapple/unapple/readers/internal/envelope/pbz"
	"github.com/unapple/unapple/readers/internal/format"
)

func init() {
	for _, f := range []*extractor{
		{".xar", "application/x-xar", []format.Format{xar.Format()}},
		{".aar", "application/x-apple-archive", []format.Format{aar.Format, pbz.Format}},
		{".aea", "application/x-apple-encrypted-archive", []format.Format{aea.Format}},
		{".rtfd", "application/x-rtfd", []format.Format{wrapper.Format}},
		{".cpio", "application/x-cpio", []format.Format{cpio.Format}},
		{".plist", "application/x-plist", []format.Format{document.PropertyList}},
	} {
		archives.RegisterFormat(f)
	}
}

type extractor struct {
	extension, mediaType string
	formats              []format.Format
}

func (x *extractor) Extension() string { return x.extension }
func (x *extractor) MediaType() string { return x.mediaType }

// Match ignores the name: Android's .aar, for one, is a zip.
func (x *extractor) Match(_ context.Context, _ string, stream io.Reader) (archives.MatchResult, error) {
	if stream == nil {
		return archives.MatchResult{}, nil
	}
	head := make([]byte, format.HeadSize)
	// An error is left for whoever reads the stream. Returned here, it would keep
	// archives.Identify from recognising some other format in a damaged file.
	n, _ := io.ReadFull(stream, head)
	for _, f := range x.formats {
		if f.Match(head[:n]) && !tarfile.Format.Match(head[:n]) {
			return archives.MatchResult{ByStream: true}, nil
		}
	}
	return archives.MatchResult{}, nil
}

func (*extractor) Extract(ctx context.Context, archive io.Reader, handle archives.FileHandler) error {
	src, err := readers.NewReader(archive, readers.Options{})
	if err != nil {
		return err
	}
	dst := &handler{ctx: ctx, handle: handle, skipped: map[string]bool{}}
	report, err := convert.Run(ctx, dst, src, convert.Options{})
	if errors.Is(err, fs.SkipAll) {
		err = nil
	}
	return errors.Join(err, errors.Join(report.LeftOut...), src.Close(), dst.spool.Close())
}
