package readers

import (
	"github.com/unapple/unapple/readers/internal/aar"
	"github.com/unapple/unapple/readers/internal/aea"
	"github.com/unapple/unapple/readers/internal/compressed"
	"github.com/unapple/unapple/readers/internal/cpio"
	"github.com/unapple/unapple/readers/internal/foreign"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/keyed"
	"github.com/unapple/unapple/readers/internal/pbz"
	"github.com/unapple/unapple/readers/internal/tarfile"
	"github.com/unapple/unapple/readers/internal/wrapper"
	"github.com/unapple/unapple/readers/internal/xar"
	"github.com/unapple/unapple/readers/internal/zipfile"
)

// formats is tried in order, and the first match wins.
var formats = []format.Format{
	tarfile.Format, // first, as it starts with a name that could spell any magic
	aar.Format,
	pbz.Format,
	aea.Format,
	xar.Format,
	wrapper.Format,
	keyed.Format,
	keyed.Typedstream,
	keyed.NIBArchive,
	cpio.Format,
	zipfile.Format,
	foreign.SevenZip,
	foreign.Rar,
	compressed.Gzip,
	compressed.Zstd,
	foreign.LZ4,
	compressed.Lzip,
	foreign.Snappy,
	foreign.MinLZ,
	compressed.AppleLZ4,
	compressed.LZBitmap,
	foreign.DiskImage, // before the compressors whose data one can start with
	compressed.Bzip2,
	compressed.XZ,
	compressed.LZFSE,
	compressed.Zlib,
	compressed.LZMA,
	zipfile.Appended,
	foreign.Brotli, // last, as it has no signature at all
}
