package rar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
)

// Each part of a split rar has headers of its own. The parts are named x.part1.rar,
// x.part2.rar and so on, or in the old way x.rar, x.r00 to x.r99, x.s00 and so on. People
// also rename them to end in a bare number.
var (
	newPartName     = regexp.MustCompile(`(?is)^(.*[^\pL]part)(\d{1,6})((?:of\d+)?\.rar)$`)
	oldPartName     = regexp.MustCompile(`(?is)^(.*)\.([r-z])(\d\d)$`)
	numberedName    = regexp.MustCompile(`(?s)^(.*\.)(\d{3})()$`)
	numberedRarName = regexp.MustCompile(`(?is)^(.*\D|)(\d{1,6})(\.rar)$`)
)

// The flags of the archive's header before RAR 5. After the magic and a zero, that has
// u16 CRC, u8 type and these in a u16.
const (
	flagSplit     = 0x0001
	flagNewNames  = 0x0010
	flagFirstPart = 0x0100 // RAR 2 does not set it
)

// flagsOf returns the flags of the archive's header, which are zero for RAR 5.
func flagsOf(file *io.SectionReader) (flags uint16, isVersion5 bool) {
	var start [12]byte
	if _, err := file.ReadAt(start[:], 0); err != nil {
		return 0, false
	}
	if start[len(magic)] != 0 {
		return 0, true
	}
	return binary.LittleEndian.Uint16(start[10:]), false
}

// naming returns the place of a part in its set, counting from 0, and a function that
// gives the name for any place.
func naming(name string, newNames bool) (place int, nameOf func(place int) string) {
	if name == "" {
		return 0, func(int) string { return "" }
	}
	patterns := []*regexp.Regexp{newPartName, numberedName}
	if newNames {
		patterns = append(patterns, numberedRarName)
	}
	for _, pattern := range patterns {
		if match := pattern.FindStringSubmatch(name); match != nil {
			number, _ := strconv.Atoi(match[2]) // it is a few digits
			first := min(number, 1)
			return number - first, func(place int) string {
				return fmt.Sprintf("%s%0*d%s", match[1], len(match[2]), first+place, match[3])
			}
		}
	}
	return oldNaming(name)
}

func oldNaming(name string) (place int, nameOf func(place int) string) {
	ext := path.Ext(name)
	if match := oldPartName.FindStringSubmatch(strings.ToLower(name)); match != nil {
		number, _ := strconv.Atoi(match[3]) // it is two digits
		place = 1 + 100*int(match[2][0]-'r') + number
	}
	return place, func(other int) string {
		if other == place {
			return name
		}
		otherExt := ".rar"
		if other > 0 {
			otherExt = fmt.Sprintf(".%c%02d", 'r'+(other-1)/100, (other-1)%100)
		}
		if ext != strings.ToLower(ext) {
			otherExt = strings.ToUpper(otherExt)
		}
		return strings.TrimSuffix(name, ext) + otherExt
	}
}

// parts finds the files of an archive, which may be just one.
type parts struct {
	set    *split.Set
	file   *io.SectionReader // the one that was given
	given  int               // its place in the set
	first  int               // the place to start reading from
	nameOf func(place int) string
	alone  bool // its header says that there are no others
}

func newParts(env *format.Env, in *format.Input) *parts {
	flags, isVersion5 := flagsOf(in.Section())
	p := &parts{set: split.NewSet(env, in, "rar"), file: in.Section(), alone: !isVersion5 && flags&flagSplit == 0}
	p.given, p.nameOf = naming(in.Name, isVersion5 || flags&flagNewNames != 0)
	// RAR 5 numbers its parts in a header that may be encrypted, so there the library
	// is the one to find that an earlier part is needed.
	if p.alone || isVersion5 || flags&flagFirstPart != 0 {
		p.first = p.given
	}
	return p
}

// checkStart returns an error if the first part is not at hand.
func (p *parts) checkStart() error {
	part, err := p.open(p.first)
	if err != nil {
		return err
	}
	// A later part that starts with a whole file could pass for all of the archive. Since
	// RAR 2 does not mark the first, a name that ends in .rar must do there.
	flags, _ := flagsOf(part)
	isRAR2 := flags&flagNewNames == 0 && strings.EqualFold(path.Ext(p.nameOf(p.first)), ".rar")
	if flags&(flagSplit|flagFirstPart) == flagSplit && !isRAR2 {
		return p.set.Missing("")
	}
	return nil
}

// open refuses a second part of an archive that is not split. The library asks for one
// wherever an old archive stops without an end mark.
func (p *parts) open(place int) (*io.SectionReader, error) {
	switch {
	case place == p.given:
		return p.file, nil
	case p.alone:
		return nil, fs.ErrNotExist
	}
	return p.set.Open(p.nameOf(place))
}

// A sequence is the library's file system. The library opens the parts in order, so the
// names that it makes up for them are not needed.
type sequence struct {
	parts  *parts
	next   int   // the place of the part after the current one
	failed error // why that could not be opened
}

// anyName has a number, which the library expects of a part's name.
const anyName = "1.rar"

func (s *sequence) Open(string) (fs.File, error) {
	var part *io.SectionReader
	if part, s.failed = s.parts.open(s.next); s.failed != nil {
		return nil, s.failed
	}
	s.next++
	return openPart{io.NewSectionReader(part, 0, part.Size())}, nil
}

// explain names the part that an error of the library concerns. atStart means that no
// whole entry came before.
func (s *sequence) explain(err error, atStart bool) error {
	p := s.parts
	outOfPlace := errors.Is(err, rardecode.ErrBadVolumeNumber) || errors.Is(err, rardecode.ErrInvalidFileBlock)
	switch {
	case s.failed != nil && !p.alone:
		return s.failed
	case s.failed != nil:
		return convert.ErrTruncated
	case s.next == p.first+1 && atStart && outOfPlace:
		return p.set.Missing("") // it is a later part under another name
	case s.next == p.first+1 && p.first == p.given:
		return err
	case outOfPlace || errors.Is(err, rardecode.ErrVerMismatch) || errors.Is(err, rardecode.ErrNoSig):
		return fmt.Errorf("%q is not the next part of this rar", p.nameOf(s.next-1))
	}
	return fmt.Errorf("the part %q: %w", p.nameOf(s.next-1), err)
}

type openPart struct{ *io.SectionReader }

// Seek is how the library skips content. It would take a place past the end of an old
// archive for the proper end.
func (p openPart) Seek(offset int64, whence int) (int64, error) {
	at, err := p.SectionReader.Seek(offset, whence)
	if at > p.Size() {
		return at, convert.ErrTruncated
	}
	return at, err
}

func (openPart) Stat() (fs.FileInfo, error) { return nil, errors.ErrUnsupported }
func (openPart) Close() error               { return nil }

// IsCut reports whether file is the start of a rar, without its end. If its headers are
// encrypted, it is taken to be.
func IsCut(file *io.SectionReader) bool {
	if !split.StartsWith(file, magic) {
		return false
	}
	err := listAlone(file)
	return errors.Is(byteio.Cut(err), convert.ErrTruncated) || errors.Is(err, rardecode.ErrArchiveEncrypted)
}

func listAlone(file *io.SectionReader) (err error) {
	defer codec.Contain(&err)
	_, err = rardecode.List(anyName, rardecode.FileSystem(&sequence{parts: &parts{file: file, alone: true}}))
	return err
}
