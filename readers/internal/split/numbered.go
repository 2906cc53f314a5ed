package split

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// 7-Zip and other programs cut an archive at any byte, and number the parts x.7z.001,
// x.7z.002 and so on. Nothing in a part says that it is one.
var (
	numberedName    = regexp.MustCompile(`(?s)^(.+)\.(\d{3,6})$`)
	numberedArchive = regexp.MustCompile(`(?i)\.(7z|zipx?|rar)\.\d{3,6}$`)
)

// Stray explains a numbered part whose first part is missing. Only its name tells it.
var Stray = format.Format{
	Name:       "split",
	Outermost:  true,
	MatchInput: func(in *format.Input) bool { return numberedArchive.MatchString(in.Name) },
	Open: func(env *format.Env, in *format.Input, _ *format.Layer) (convert.Source, error) {
		if err := LacksStart(env, in); err != nil {
			return nil, err
		}
		return nil, format.ErrUnknown
	},
}

// LacksStart returns an error if in is named as a numbered part of an archive, and the
// first is not there.
func LacksStart(env *format.Env, in *format.Input) error {
	if !numberedArchive.MatchString(in.Name) {
		return nil
	}
	names, given := parseNumbered(in.Name)
	if given <= 1 {
		return nil
	}
	_, err := NewSet(env, in, "archive").Open(names.of(1))
	return err
}

// A numbering gives the names of the parts.
type numbering struct {
	stem   string
	digits int
}

func (n numbering) of(number int) string { return fmt.Sprintf("%s.%0*d", n.stem, n.digits, number) }

// parseNumbered returns the number in a name, or -1 if it has none.
func parseNumbered(name string) (numbering, int) {
	match := numberedName.FindStringSubmatch(name)
	if match == nil {
		return numbering{}, -1
	}
	names := numbering{stem: match[1], digits: 3} // after 999 comes 1000
	if strings.HasPrefix(match[2], "0") {
		names.digits = len(match[2])
	}
	number, _ := strconv.Atoi(match[2]) // it is a few digits
	return names, number
}

// JoinNumbered returns the archive that in is a numbered part of, or nil if it is none.
// Whole files are numbered like this too, so isCut must confirm that the first part
// starts an archive and does not end it.
func JoinNumbered(env *format.Env, in *format.Input, isCut func(first *io.SectionReader) bool) (*format.Input, error) {
	names, given := parseNumbered(in.Name)
	if given < 0 {
		return nil, nil
	}
	set := NewSet(env, in, "archive")
	for first := range min(given, 1) + 1 { // split -d starts at 000
		if part, err := set.Open(names.of(first)); err == nil && isCut(part) {
			return set.joinFrom(names, first, given)
		}
	}
	return nil, nil
}

// StartsWith reports whether a part has that signature.
func StartsWith(part *io.SectionReader, magic string) bool {
	head := make([]byte, len(magic))
	n, _ := part.ReadAt(head, 0) // what cannot be read has no signature
	return string(head[:n]) == magic
}

// joinFrom joins the parts up to the first that is missing.
func (s *Set) joinFrom(names numbering, first, given int) (*format.Input, error) {
	var parts []*io.SectionReader
	var ifCut error
	for number := first; ; number++ {
		part, err := s.Open(names.of(number))
		if errors.Is(err, fs.ErrNotExist) && number > given {
			ifCut = cmp.Or(ifCut, err)
			break
		}
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
		if ifCut == nil && part.Size() < parts[0].Size() {
			ifCut = fmt.Errorf("the part %q: %w", names.of(number), convert.ErrTruncated)
		}
	}
	whole := format.NewSection(Join(parts))
	whole.Name = names.stem
	whole.IfCut = ifCut
	s.env.AddLayer(whole, "split").SplitInto(len(parts))
	return whole, nil
}
