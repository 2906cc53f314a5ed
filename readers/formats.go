package readers

import (
	"github.com/unapple/unapple/readers/internal/archive/aar"
	"github.com/unapple/unapple/readers/internal/archive/applesingle"
	"github.com/unapple/unapple/readers/internal/archive/binhex"
	"github.com/unapple/unapple/readers/internal/archive/cpio"
	"github.com/unapple/unapple/readers/internal/archive/installer"
	"github.com/unapple/unapple/readers/internal/archive/macbinary"
	"github.com/unapple/unapple/readers/internal/archive/rar"
	"github.com/unapple/unapple/readers/internal/archive/sevenzip"
	"github.com/unapple/unapple/readers/internal/archive/tarfile"
	"github.com/unapple/unapple/readers/internal/archive/wrapper"
	"github.com/unapple/unapple/readers/internal/archive/xar"
	"github.com/unapple/unapple/readers/internal/archive/zipfile"
	"github.com/unapple/unapple/readers/internal/document"
	"github.com/unapple/unapple/readers/internal/envelope/aea"
	"github.com/unapple/unapple/readers/internal/envelope/compressed"
	"github.com/unapple/unapple/readers/internal/envelope/diskcopy"
	"github.com/unapple/unapple/readers/internal/envelope/encrypted"
	"github.com/unapple/unapple/readers/internal/envelope/ndif"
	"github.com/unapple/unapple/readers/internal/envelope/pbz"
	"github.com/unapple/unapple/readers/internal/envelope/sparse"
	"github.com/unapple/unapple/readers/internal/envelope/udif"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
	"github.com/unapple/unapple/readers/internal/volume"
)

// formats is tried in order, and the first match wins.
var formats = []format.Format{
	udif.Format,    // first, as it starts like its first chunk, which can be anything
	tarfile.Format, // next, as it starts with a name that could spell any magic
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
	sevenzip.Format,
	rar.Format,
	compressed.Gzip,
	compressed.Compress,
	compressed.Zstd,
	compressed.LZ4,
	compressed.Lzip,
	compressed.Snappy,
	compressed.MinLZ,
	compressed.AppleLZ4,
	compressed.LZBitmap,
	encrypted.Format,
	encrypted.Version1,
	sparse.Image,
	applesingle.Format,
	macbinary.Format,
	diskcopy.Format(volume.Format.Match),
	ndif.Format,
	udif.Damaged, // before a raw disk and the compressors, as it can start like them
	volume.Format,
	compressed.Bzip2,
	compressed.XZ,
	compressed.LZFSE,
	compressed.Zlib,
	compressed.LZMA,
	zipfile.Appended,
	binhex.Format,
	zipfile.Stray, // these two are told by their names, so a whole file of any format above still opens
	split.Stray,
	compressed.Brotli, // these three are last, as they have no signature at all
	document.LateList,
	document.TextList,
}
