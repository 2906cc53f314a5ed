package tarfile

import (
	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/compress"
	"github.com/unapple/unapple/writers/internal/output"
)

// Plain returns a sink for a tar that is not compressed.
func Plain(out *output.File, opts output.Options) (convert.Sink, error) {
	return newSink(out, compress.None(out), opts.Jobs), nil
}

// Gzip returns a sink for a tar.gz.
func Gzip(out *output.File, opts output.Options) (convert.Sink, error) {
	return newSink(out, compress.Gzip(out, opts.Level, opts.Jobs), opts.Jobs), nil
}

// XZ returns a sink for a tar.xz.
func XZ(out *output.File, opts output.Options) (convert.Sink, error) {
	return newSink(out, compress.XZ(out, opts.Level, opts.Jobs), opts.Jobs), nil
}

// Zstd returns a sink for a tar.zst.
func Zstd(out *output.File, opts output.Options) (convert.Sink, error) {
	compressor, err := compress.Zstd(out, opts.Level, opts.Jobs)
	if err != nil {
		return nil, err
	}
	return newSink(out, compressor, opts.Jobs), nil
}

// Bzip2 returns a sink for a tar.bz2.
func Bzip2(out *output.File, opts output.Options) (convert.Sink, error) {
	compressor, err := compress.Bzip2(out, opts.Level)
	if err != nil {
		return nil, err
	}
	return newSink(out, compressor, opts.Jobs), nil
}
