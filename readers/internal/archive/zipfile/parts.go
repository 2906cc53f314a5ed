package zipfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
)

// A split zip is x.z01, x.z02 and so on, and last x.zip; or x.zx01 up to x.zipx. The
// specification calls the parts disks, and counts them from 0. An offset counts from the
// start of its own part, whose number stands beside it.
var partName = regexp.MustCompile(`(?is)^(.+)\.(z)(x?)(\d{2,5})$`)

// splitMagic starts the first part.
const splitMagic = "PK\x07\x08"

// Stray explains a middle part whose last part is missing. Only its name tells it.
var Stray = format.Format{
	Name:       "zip",
	Outermost:  true,
	MatchInput: func(in *format.Input) bool { return partName.MatchString(in.Name) },
	Open: func(env *format.Env, in *format.Input, _ *format.Layer) (convert.Source, error) {
		if err := lacksLastPart(env, in); err != nil {
			return nil, err
		}
		return nil, format.ErrUnknown
	},
}

// lastName returns the name of the last part, given that of an earlier one, and the
// number in that. For any other name it returns "".
func lastName(name string) (last string, number int) {
	match := partName.FindStringSubmatch(name)
	if match == nil {
		return "", 0
	}
	ext := ".zip"
	if match[2] == "Z" {
		ext = ".ZIP"
	}
	number, _ = strconv.Atoi(match[4]) // it is a few digits
	return match[1] + ext + match[3], number
}

// earlierName is the reverse of lastName.
func earlierName(last string, number int) string {
	if last == "" {
		return ""
	}
	ext := path.Ext(last)
	letters := ".z"
	if strings.EqualFold(ext, ".zipx") {
		letters = ".zx"
	}
	if strings.HasPrefix(ext, ".Z") {
		letters = strings.ToUpper(letters)
	}
	return fmt.Sprintf("%s%s%02d", strings.TrimSuffix(last, ext), letters, number)
}

// LastPart returns the part from which a split zip is read, if in is an earlier one and
// that is there. Otherwise it returns nil.
func LastPart(env *format.Env, in *format.Input) *format.Input {
	name, number := lastName(in.Name)
	if name == "" {
		return nil
	}
	part, err := split.NewSet(env, in, "zip").Open(name)
	if err != nil {
		return nil // lacksLastPart meets the same error
	}
	if end, err := findEnd(part); err != nil || int64(end.disk) < int64(max(number, 1)) {
		return nil
	}
	last := format.NewSection(part)
	last.Name = name
	return last
}

// lacksLastPart returns an error if in is named as an earlier part, and the last is not
// there or is not one.
func lacksLastPart(env *format.Env, in *format.Input) error {
	name, _ := lastName(in.Name)
	if name == "" {
		return nil
	}
	if _, err := split.NewSet(env, in, "zip").Open(name); err != nil {
		return err
	}
	return fmt.Errorf("this is one part of a split (multi-volume) zip, but %q is not its last part, or is cut short", name)
}

// IsCut reports whether file is the start of a zip, without its end.
func IsCut(file *io.SectionReader) bool {
	if !hasMagic(file, 0, localMagic) {
		return false
	}
	// An end that is found may be that of a zip which is stored in this one.
	end, err := findEnd(file)
	return err != nil || !end.last && end.offset+end.size != end.at
}

// joinParts makes r.zip the whole of a split zip whose last part it is, and moves last
// to its place in that.
func (r *reader) joinParts(last *end, layer *format.Layer) error {
	if last.disk > split.MaxParts {
		return errNoDirectory
	}
	set := split.NewSet(r.env, r.in, "zip")
	var parts []*io.SectionReader
	for number := range int(last.disk) {
		part, err := set.Open(earlierName(r.in.Name, number+1))
		if errors.Is(err, fs.ErrNotExist) && r.env.Job.Rescuing() && r.env.Beside != nil {
			// The files in the other parts can be saved, as no offset depends on this one's size.
			const anySize = 1 << 40
			part, err = io.NewSectionReader(unreadable{err}, 0, anySize), nil
		}
		if err != nil {
			return err
		}
		parts = append(parts, part)
	}
	parts = append(parts, r.zip)
	layer.SplitInto(len(parts))
	r.zip = split.Join(parts)

	last.starts = split.Starts(parts)[:len(parts)]
	last.at += last.starts[len(parts)-1]
	if !last.wide {
		last.widen(r.zip) // a zip64 record may start in the part before
	}
	return nil
}

type unreadable struct{ err error }

func (u unreadable) ReadAt([]byte, int64) (int, error) { return 0, u.err }

// readSplitDirectory is readDirectory for parts that have been joined.
func (e *end) readSplitDirectory(job *convert.Job, zip *io.SectionReader) (*directory, error) {
	starts := e.starts
	if int64(e.firstDisk) >= int64(len(starts)) {
		return nil, errNoDirectory
	}
	dir := &directory{start: starts[e.firstDisk] + e.offset}
	if err := e.readHeaders(job, zip, dir); err != nil {
		return nil, err
	}
	for _, f := range dir.files {
		if int64(f.disk) >= int64(len(starts)) {
			return nil, errNoDirectory
		}
		f.offset += starts[f.disk]
	}
	return dir, nil
}
