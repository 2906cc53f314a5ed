package readers

import (
	"github.com/unapple/unapple/readers/internal/archive/aar"
	"github.com/unapple/unapple/readers/internal/archive/cpio"
	"github.com/unapple/unapple/readers/internal/archive/foreign"
	"github.com/unapple/unapple/readers/internal/archive/installer"
	"github.com/unapple/unapple/readers/internal/archive/tarfile"
	"github.com/unapple/unapple/readers/internal/archive/wrapper"
	"github.com/unapple/unapple/readers/internal/archive/xar"
	"github.com/unapple/unapple/readers/internal/archive/zipfile"
	"github.com/unapple/unapple/readers/internal/document"
	"github.com/unapple/unapple/readers/internal/envelope/aea"
	"github.com/unapple/unapple/readers/internal/envelope/compressed"
	"github.com/unapple/unapple/readers/internal/envelope/pbz"
	"github.com/unapple/unapple/readers/internal/format"
)

// formats is tried in order, and the first match wins.
var formats = []format.Format{
	tarfile.Format, // first, as it starts with a name that could spell any magic
	aar.Format,
	pbz.Format,
	aea.Format,
	installer.In(xar.Format(installer.Landmarks...)),
	wrapper.Format,
	document.PropertyList,
	document.Typedstream,
	document.NIBArchive,
	document.BareList,
	document.SignedList,
	cpio.Format,
	zipfile.Format,
	foreign.SevenZip,
	foreign.Rar,
	compressed.Gzip,
	compressed.Zstd,
	compressed.LZ4,
	compressed.Lzip,
	compressed.Snappy,
	compressed.MinLZ,
	compressed.AppleLZ4,
	compressed.LZBitmap,
	foreign.DiskImage, // before the compressors whose data one can start with
	compressed.Bzip2,
	compressed.XZ,
	compressed.LZFSE,
	compressed.Zlib,
	compressed.LZMA,
	zipfile.Appended,
	compressed.Brotli, // these two are last, as they have no signature at all
	document.TextList,
}
