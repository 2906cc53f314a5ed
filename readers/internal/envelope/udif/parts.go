package udif

import (
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/envelope/diskkey"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
)

// hdiutil can split an image into x.dmg, x.002.dmgpart and so on, which it calls segments.
// Each has a trailer, and is encrypted by itself if at all. Only the first has tables.
// Their offsets count in all the parts' chunks joined, and a chunk can lie across two.

// A part is one file of an image, and often the only one.
type part struct {
	file *io.SectionReader
	trailer
}

// A store is where an image's chunks are.
type store struct {
	file  *io.SectionReader
	start int64 // in file, of what the tables' offsets count from
	areas []area
}

// An area is one part's chunks within a store's file.
type area struct {
	byteio.Range
	sum  checksum
	name string // of the part, if there are several
}

// findChunks returns the part that has the tables, and the chunks of all the parts.
func findChunks(env *format.Env, in *format.Input, given part) (part, store, error) {
	if given.parts <= 1 {
		return given, store{given.file, given.data.Offset, []area{{Range: given.data, sum: given.dataSum}}}, nil
	}
	if given.number == 0 || given.number > given.parts {
		return part{}, store{}, fmt.Errorf("the disk image's trailer calls it part %d of %d", given.number, given.parts)
	}
	set := split.NewSet(env, in, "disk image")
	var (
		first  part
		joined store
		pieces []*io.SectionReader
		size   int64
	)
	for number := uint32(1); number <= given.parts; number++ {
		name := partName(in.Name, given.number, number)
		p := given
		if number != given.number {
			file, err := set.Open(name)
			if err != nil {
				return part{}, store{}, err
			}
			if p, err = openPart(env, file); err != nil {
				return part{}, store{}, fmt.Errorf("the disk image's part %q: %w", name, err)
			}
		}
		if err := p.check(given, number, size); err != nil {
			return part{}, store{}, fmt.Errorf("the disk image's part %q: %w", name, err)
		}
		if number == 1 {
			first = p
		}
		pieces = append(pieces, io.NewSectionReader(p.file, p.data.Offset, p.data.Size))
		joined.areas = append(joined.areas, area{byteio.Range{Offset: size, Size: p.data.Size}, p.dataSum, name})
		size += p.data.Size
	}
	joined.file = split.Join(pieces)
	return first, joined, nil
}

var laterPartEnding = regexp.MustCompile(`(?i)\.\d{3,}\.dmgpart$`)

// partName returns the name of a part, from the name and number of the one that was given.
// It returns "" if that is not named as such a part is.
func partName(name string, given, number uint32) string {
	ending := path.Ext(name)
	if given > 1 {
		ending = laterPartEnding.FindString(name)
	}
	stem := strings.TrimSuffix(name, ending)
	switch {
	case number == given:
		return name
	case name == "", given > 1 && ending == "":
		return ""
	case number == 1:
		return stem + ".dmg"
	}
	return fmt.Sprintf("%s.%03d.dmgpart", stem, number)
}

func openPart(env *format.Env, file *io.SectionReader) (part, error) {
	if startsWith(file, 0, diskkey.Magic) {
		plain, err := diskkey.Open(env, file, new(format.Layer))
		if err != nil {
			return part{}, err
		}
		file = io.NewSectionReader(plain, 0, plain.Size())
	}
	t, err := findTrailer(file, longTail)
	if err == errNoTrailer {
		err = fmt.Errorf("it has no trailer: %w", convert.ErrTruncated)
	}
	return part{file, t}, err
}

// check requires that p has that number in the same set as given, and that its chunks
// go on where those of the earlier parts end.
func (p part) check(given part, number uint32, earlier int64) error {
	switch {
	case p.set != given.set || p.parts != given.parts:
		return errors.New("it belongs to another image")
	case p.number != number:
		return fmt.Errorf("it is part %d, and not part %d", p.number, number)
	case p.earlier != earlier || !p.data.Within(p.file.Size()):
		return errors.New("its trailer is wrong about the place of its chunks")
	}
	return nil
}
