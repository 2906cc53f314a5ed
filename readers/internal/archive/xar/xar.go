// Package xar reads XAR archives. Integers are big-endian:
//
//	"xar!", u16 header size, u16 version
//	u64 packed and u64 plain length of the table, u32 checksum algorithm
//	optionally the algorithm's name, up to the header size
//	the table of contents: XML in zlib
//	the heap: the table's digest, signatures, and the members in any order
package xar

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"log/slog"
	"math"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/document/cms"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
)

// Format returns XAR. Its source can tell where members with the names of the
// landmarks are before it yields them.
func Format(landmarks ...string) format.Format {
	return format.Format{Name: "xar", Match: match, Open: func(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
		return open(env, in, layer, landmarks)
	}}
}

func match(head []byte) bool {
	return byteio.Magic("xar!")(head) && (len(head) == 4 || head[4] < '\t') // not text
}

var hashes = map[string]func() hash.Hash{
	"md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New,
	"sha384": sha512.New384, "sha512": sha512.New, "sha512-224": sha512.New512_224, "sha512-256": sha512.New512_256,
	"sha3-224": func() hash.Hash { return sha3.New224() }, "sha3-256": func() hash.Hash { return sha3.New256() },
	"sha3-384": func() hash.Hash { return sha3.New384() }, "sha3-512": func() hash.Hash { return sha3.New512() },
}

type header struct {
	Magic         [4]byte
	Size, Version uint16
	Packed, Plain int64
	Algorithm     uint32
}

const minHeaderSize = 28

// algorithms are the values of the header's field. For 3, a longer header can name another.
var algorithms = []string{"none", "sha1", "md5", "sha256", "sha512"}

func readHeader(file *io.SectionReader) (h header, algorithm string, err error) {
	r := io.NewSectionReader(file, 0, file.Size())
	if err := binary.Read(r, binary.BigEndian, &h); err != nil {
		return h, "", byteio.Cut(err)
	}
	switch {
	case h.Size < minHeaderSize:
		return h, "", fmt.Errorf("a size of %d is too small", h.Size)
	case h.Version > 1:
		return h, "", format.Unsupported("version %d is unknown", h.Version)
	case int(h.Algorithm) >= len(algorithms):
		return h, "", format.Unsupported("checksum algorithm %d is unknown", h.Algorithm)
	}
	if err := limit.TableSize.Check(h.Plain); err != nil {
		return h, "", err
	}
	if err := limit.TableSize.Check(h.Packed); err != nil {
		return h, "", err
	}
	extra, err := byteio.ReadN(r, int64(h.Size-minHeaderSize))
	algorithm = algorithms[h.Algorithm]
	if name, _, _ := bytes.Cut(extra, []byte{0}); h.Algorithm == 3 && len(name) > 0 {
		algorithm = strings.ToLower(string(name))
	}
	return h, algorithm, err
}

type archive struct {
	*table
	env   *format.Env
	layer *format.Layer
	file  *io.SectionReader
	heap  int64

	packed    *io.SectionReader // the table as it is stored
	algorithm string            // of its digest, as the header has it

	loader  loader
	parents []parent // of the last file, outermost first
	damage  *convert.Entry

	// These are of the last digest met, as nearly always the next is the same.
	lastStyle string
	digested  bool // it can be checked
}

type parent struct {
	index int
	path  string
}

func open(env *format.Env, in *format.Input, layer *format.Layer, landmarks []string) (convert.Source, error) {
	file, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	layer.Content = file
	a, err := readArchive(env, file, layer, landmarks)
	if err != nil {
		return nil, err
	}
	a.loader = loader{archive: a, queue: parallel.NewQueue(env.Ctx, 1)}
	in.Own(&a.loader)
	if _, _, err := a.checkTable(); err != nil {
		// The table passed zlib's own check, so the damage may well be in the digest.
		a.damage = &convert.Entry{Err: fmt.Errorf("xar table of contents: %w", err)}
		if !env.Job.Rescuing() {
			return nil, a.damage.Err
		}
	}
	a.describe()
	return a, nil
}

// readArchive reads the header and the table.
func readArchive(env *format.Env, file *io.SectionReader, layer *format.Layer, landmarks []string) (*archive, error) {
	h, algorithm, err := readHeader(file)
	if err != nil {
		return nil, fmt.Errorf("xar header: %w", err)
	}
	layer.Add(slog.Int("header_size", int(h.Size)), slog.Int("version", int(h.Version)),
		slog.Int64("table_packed_length", h.Packed), slog.Int64("table_length", h.Plain),
		slog.Int("checksum_algorithm_id", int(h.Algorithm)), slog.String("checksum_algorithm", algorithm))

	a := &archive{env: env, layer: layer, file: file, heap: int64(h.Size) + h.Packed, algorithm: algorithm}
	a.packed = io.NewSectionReader(file, int64(h.Size), h.Packed)
	if a.table, err = inflateTable(env, &member.Member{Packed: a.packed, Size: h.Plain, Codec: codec.Zlib}, landmarks); err != nil {
		return nil, fmt.Errorf("xar table of contents: %w", err)
	}
	return a, nil
}

func inflateTable(env *format.Env, m *member.Member, landmarks []string) (*table, error) {
	xml, err := m.Body().Open()
	if err != nil {
		return nil, err
	}
	ahead := parallel.ReadAhead(env.Ctx, byteio.Filling{R: xml})
	t, err := readTable(ahead, env, landmarks)
	if _, overLimit := errors.AsType[*limit.Error](err); err != nil && !overLimit {
		// Altered bytes look like bad XML before zlib notices them.
		if _, cause := io.Copy(io.Discard, ahead); cause != nil {
			err = cause
		}
	}
	return t, errors.Join(err, ahead.Close(), xml.Close())
}

// heapRange returns bytes of the heap. They may lie past the end of the file.
func (a *archive) heapRange(offset, length string) (*io.SectionReader, error) {
	start, err := parseSize("offset", offset)
	if err != nil {
		return nil, err
	}
	n, err := parseSize("length", length)
	return io.NewSectionReader(a.file, a.heap+start, n), err
}

func parseSize(name, text string) (int64, error) {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil || n < 0 || n > math.MaxInt64/4 {
		return 0, fmt.Errorf("its %s, %.40q, is not a valid number", name, text)
	}
	return n, nil
}

// checkTable verifies the digest of the packed table, and returns it and its place in the
// heap. Both are nil if there is none to check.
func (a *archive) checkTable() (digest []byte, stored *io.SectionReader, err error) {
	var style, offset, size string
	for k, value := range a.values(a.top) {
		switch k.path {
		case "/xar/toc/checksum/@style":
			style = strings.ToLower(value)
		case "/xar/toc/checksum/offset":
			offset = value
		case "/xar/toc/checksum/size":
			size = value
		}
	}
	if style == "" {
		style = "none"
	}
	if style != a.algorithm && a.algorithm != "none" {
		return nil, nil, fmt.Errorf("the header's checksum algorithm is %q but the table's is %q", a.algorithm, style)
	}
	newHash := a.hash(style)
	if newHash == nil {
		return nil, nil, nil
	}
	stored, err = a.heapRange(offset, size)
	if err != nil {
		return nil, nil, fmt.Errorf("checksum: %w", err)
	}
	sum := newHash()
	if _, err := io.Copy(sum, a.packed); err != nil {
		return nil, nil, err
	}
	want, err := byteio.ReadN(stored, min(stored.Size(), int64(sum.Size())))
	if err != nil {
		return nil, nil, err
	}
	a.layer.Add(slog.String("table_checksum", hex.EncodeToString(want)))
	if !bytes.Equal(sum.Sum(nil), want) {
		return nil, nil, fmt.Errorf("%s: %w", style, convert.ErrChecksum)
	}
	a.layer.Verifies(style + " of the table")
	return want, stored, nil
}

// hash returns nil for no algorithm, and for an unknown one, which it reports.
func (a *archive) hash(style string) func() hash.Hash {
	newHash := hashes[style]
	if newHash == nil && style != "none" && style != "" {
		a.env.Job.Warn("some of the xar's digests were not checked: their algorithm is unknown")
	}
	return newHash
}

// describe adds what the table says of the archive as a whole.
func (a *archive) describe() {
	for k, value := range a.values(a.top) {
		path, inTable := strings.CutPrefix(k.path, "/xar/toc/")
		switch {
		case k.name == "@subdoc_name":
			a.layer.Add(slog.String("subdocument", value))
		case inTable && !inSignature(k) && !strings.HasPrefix(k.name, "@xmlns"):
			a.layer.Add(detail(path, value))
		}
	}
	for _, s := range a.signatureElements() {
		s.fields = append(s.fields, slog.Any("certificate_subjects", cms.Subjects(s.certificates)),
			slog.String("note", "the signature and its certificates are not checked"))
		a.layer.Add(slog.GroupAttrs(s.name, s.fields...))
	}
	a.layer.Add(slog.Int("members", a.files.count))
}

// Len returns the number of members.
func (a *archive) Len() int { return a.files.count }

// Beside reports whether the directory of the last member, or the top one before
// the first, has a landmark of that name.
func (a *archive) Beside(name string) bool {
	place := landmark{-1, name}
	if len(a.parents) > 0 {
		place.parent = a.parents[len(a.parents)-1].index
	}
	_, ok := a.landmarks[place]
	return ok
}

// Digested reports whether the last member has a digest that can be checked.
func (a *archive) Digested() bool { return a.digested }

func (a *archive) Next() (*convert.Entry, error) {
	if e := a.damage; e != nil {
		a.damage = nil
		return e, nil
	}
	d, err := a.loader.next()
	if err != nil {
		return nil, err
	}
	i := d.index
	path := d.entry.Path
	a.parents = a.parents[:a.files.at(i).depth]
	if len(a.parents) > 0 {
		path = a.parents[len(a.parents)-1].path + "/" + path
	}
	if a.files.at(i).hasChildren {
		if err := limit.PathLength.Check(int64(len(path))); err != nil {
			return nil, &convert.EntryError{Path: path, Err: err}
		}
		a.parents = append(a.parents, parent{i, path})
	}
	return a.entry(d, path)
}
