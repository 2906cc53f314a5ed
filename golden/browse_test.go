package golden

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

// A countedInput tells how much of a file is read.
type countedInput struct {
	data []byte
	read atomic.Int64
}

func (c *countedInput) ReadAt(p []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(c.data).ReadAt(p, offset)
	c.read.Add(int64(n))
	return n, err
}

func (c *countedInput) file() *io.SectionReader { return io.NewSectionReader(c, 0, int64(len(c.data))) }

// wantShare requires that at most so many hundredths were read since the last call.
func (c *countedInput) wantShare(t *testing.T, what string, percent int64) {
	t.Helper()
	if read, size := c.read.Swap(0), int64(len(c.data)); read*100 > size*percent {
		t.Errorf("%s read %d of %d bytes, which is over %d%%", what, read, size, percent)
	}
}

func noStorage() (spool.File, error) { return nil, errors.New("there is no temporary storage") }

// browseInPlace is NewFS without temporary storage.
func browseInPlace(t *testing.T, r io.Reader, opts convert.Options) *convert.FS {
	t.Helper()
	opts.Temp = noStorage
	fsys, report, err := convert.NewFS(t.Context(), openData(t, r), opts)
	rig.Check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	t.Cleanup(func() { rig.Check(t, fsys.Close()) })
	return fsys
}

// bulkyTree is more than a spool holds in memory. Its last file is most of it.
func bulkyTree() (tree build.Tree, large build.File) {
	for i := range 16 {
		tree = append(tree, build.NewFile(fmt.Sprint("small-", i), build.Noise(byte(i), 200<<10)))
	}
	large = build.NewFile("the large one", build.Noise(99, 9<<20))
	return append(tree, large), large
}

func wantAt(t *testing.T, fsys fs.FS, name string, content []byte, offset, size int) {
	t.Helper()
	f, err := fsys.Open(name)
	rig.Check(t, err)
	got := make([]byte, size)
	_, err = f.(io.ReaderAt).ReadAt(got, int64(offset))
	rig.Check(t, errors.Join(err, f.Close()))
	if !bytes.Equal(got, content[offset:offset+size]) {
		t.Errorf("%s has other bytes at %d", name, offset)
	}
}

func TestBrowsingReadsLittle(t *testing.T) {
	tree, large := bulkyTree()
	// The most of each input, in hundredths, that its tree and then a piece of a file may take.
	// The inputs that are not here are read from start to end.
	shares := map[string][2]int64{
		"tar": {2, 1}, "cpio": {2, 1}, "aar": {2, 1}, "wrapper": {2, 1}, "xar": {2, 100}, "xar-stored": {2, 1}, "zip": {2, 100},
		"dmg-hfs": {10, 1}, "dmg-apfs": {10, 1}, "sparse-hfs": {10, 1},
	}
	for _, in := range slices.Concat(inputs, diskInputs) {
		share, ok := shares[in.name]
		if !ok {
			continue
		}
		t.Run(in.name, func(t *testing.T) {
			t.Parallel()
			input := &countedInput{data: in.encode(tree)}
			fsys := browseInPlace(t, input.file(), convert.Options{})
			input.wantShare(t, "the tree", share[0])
			wantAt(t, fsys, large.Path, large.Data, 8<<20, 4096)
			input.wantShare(t, "a piece of a file", share[1])
		})
	}
}

func TestFilesReadAtAnyOffset(t *testing.T) {
	content := build.Prose(200 << 10)
	plain := build.Tree{build.NewFile("a", content)}
	cases := map[string][]byte{}
	for _, in := range slices.Concat(inputs, diskInputs) {
		cases[in.name] = in.encode(plain)
	}
	for _, kind := range []int{4, 8, 11, 12} {
		cases[fmt.Sprint("decmpfs-", kind)] = hfsDisk(build.Tree{build.Decmpfs(plain[0], kind)})
	}
	for name, data := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := "a"
			if strings.HasPrefix(name, "pkg") {
				path = "Payload/a"
			}
			f, err := browseInPlace(t, bytes.NewReader(data), convert.Options{}).Open(path)
			rig.Check(t, err)
			random := rand.New(rand.NewPCG(1, 2))
			for range 12 {
				offset := random.IntN(len(content))
				got := make([]byte, random.IntN(80<<10))
				n, err := f.(io.ReaderAt).ReadAt(got, int64(offset))
				want := content[offset:min(offset+len(got), len(content))]
				if string(got[:n]) != want || n < len(got) && err != io.EOF || n == len(got) && err != nil && err != io.EOF {
					t.Fatalf("%d bytes at %d gave %d, and %v", len(got), offset, n, err)
				}
			}
			rig.Check(t, f.Close())
		})
	}
}

func TestGoingBackNeedsNoStorage(t *testing.T) {
	tree, large := bulkyTree()
	f, err := browseInPlace(t, bytes.NewReader(inputNamed("xar").encode(tree)), convert.Options{}).Open(large.Path)
	rig.Check(t, err)
	for _, offset := range []int{5 << 20, 100, 9<<20 - 8, 50} {
		got := make([]byte, 8)
		_, err := io.ReadFull(io.NewSectionReader(f.(io.ReaderAt), int64(offset), 8), got)
		rig.Check(t, err)
		rig.Equal(t, got, large.Data[offset:offset+8])
	}
	rig.Check(t, f.Close())
}

func TestAnArchiveInsideIsReadInPlace(t *testing.T) {
	tree, large := bulkyTree()
	inner := build.NewFile("inner.tar", string(build.Tar(tree)))
	input := &countedInput{data: diskInputs[0].encode(build.Tree{inner})}

	opened := browseInPlace(t, input.file(), convert.Options{Open: []string{"*.tar"}})
	wantAt(t, opened, "inner.tar/"+large.Path, large.Data, 8<<20, 4096)
	input.wantShare(t, "Options.Open", 10)

	f, err := browseInPlace(t, input.file(), convert.Options{}).Open(inner.Path)
	rig.Check(t, err)
	wantAt(t, browseInPlace(t, f, convert.Options{}), large.Path, large.Data, 8<<20, 4096)
	input.wantShare(t, "a file of an FS", 10)
	rig.Check(t, f.Close())
}

func TestReproducibleImageNeedsNoStorageAndIsChecked(t *testing.T) {
	tree, large := bulkyTree()
	data := build.UDIF(hfsDisk(tree), build.UDIFOptions{Codec: "stored"})
	s := rig.Settings{Run: convert.Options{Reproducible: true, Temp: noStorage}}
	rig.SameTree(t, rig.Read(t, data, s), tree, 0)

	err := rig.ReadError(rig.Flipped(t, data, string(large.Data[5<<20:][:32])), s)
	if !errors.Is(err, convert.ErrChecksum) {
		t.Errorf("an altered image gave %v", err)
	}
}

// A memoryFile is temporary storage that keeps its bytes unless it is to forget them.
type memoryFile struct {
	data   []byte
	forget bool
	closed bool
}

func (f *memoryFile) WriteAt(p []byte, offset int64) (int, error) {
	if !f.forget {
		f.data = append(f.data[:offset], p...)
	}
	return len(p), nil
}

func (f *memoryFile) ReadAt(p []byte, offset int64) (int, error) {
	return bytes.NewReader(f.data).ReadAt(p, offset)
}

func (f *memoryFile) Close() error {
	f.closed = true
	return nil
}

func TestTheCallersStorageIsUsed(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()+"/none")
	tree, _ := bulkyTree()
	var files []*memoryFile
	storage := func() (spool.File, error) {
		files = append(files, new(memoryFile))
		return files[len(files)-1], nil
	}
	for data, s := range map[string]rig.Settings{
		string(build.Zip(tree)): {Read: readers.Options{Temp: storage}},
		string(build.Tar(tree)): {Run: convert.Options{Temp: storage, Reproducible: true}},
	} {
		files = nil
		got, _, err := rig.TryRead(rig.Pipe([]byte(data)), s)
		rig.Check(t, err)
		rig.SameTree(t, got, tree, 0)
		if len(files) == 0 || slices.ContainsFunc(files, func(f *memoryFile) bool { return !f.closed }) {
			t.Errorf("%d files were made, and not all were closed", len(files))
		}
	}
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// A zip on a pipe is set aside before any entry of it counts against the limit.
func TestAnEndlessInputCannotFillTheStorage(t *testing.T) {
	endless := &io.LimitedReader{R: zeros{}, N: 1 << 30}
	storage := func() (spool.File, error) { return &memoryFile{forget: true}, nil }
	start := build.Zip(build.Tree{build.NewFile("a", "first")})
	_, _, err := rig.TryRead(io.MultiReader(bytes.NewReader(start), endless), rig.Settings{Run: convert.Options{MaxSize: 1 << 20, Temp: storage}})
	if over, ok := errors.AsType[*limit.Error](err); !ok || over.Limit != limit.TotalSize {
		t.Errorf("got %v", err)
	}
}
