package document

import (
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// TextList reads OpenStep and GNUstep property lists, and strings files. They have
// no signature, so it must be tried last.
var TextList = format.Format{Name: "text plist", MatchInput: isTextList, Outermost: true, Open: loadText.open}

// LateList reads an XML list whose first element comes after a long comment.
var LateList = format.Format{Name: "plist", MatchFile: hasLongProlog, Outermost: true, Open: loadList.open}

var loadText = listLoader(parseText)

// searched is how much of a file may be read to tell whether it is a list.
const searched = 1 << 20

// isTextList takes what starts as only a list would, so that a damaged one gets a
// reason, and any file that is a list as far as it is looked at.
func isTextList(in *format.Input) bool {
	name, file := in.Name, in.Section()
	if file == nil {
		return false
	}
	head, err := io.ReadAll(io.NewSectionReader(file, 0, searched))
	if err != nil {
		return false
	}
	if plist.MatchText(head) {
		return true
	}
	list, err := plist.ParseText(head)
	if err != nil {
		return len(head) == searched && errors.Is(err, convert.ErrTruncated)
	}
	return list.Likeness >= likenessNeeded(name)
}

// likenessNeeded lets a file's name break the tie, where a list could be something else.
func likenessNeeded(name string) plist.Likeness {
	switch strings.ToLower(path.Ext(name)) {
	case ".plist", ".strings", ".stringsdict", ".dict", ".xcspec":
		return plist.Possible
	case "":
		return plist.Likely
	}
	return plist.Certain
}

// hasLongProlog finds an XML list that starts beyond what Match is shown, as after a licence.
func hasLongProlog(file *io.SectionReader) bool {
	head, err := io.ReadAll(io.NewSectionReader(file, 0, format.HeadSize))
	if err != nil || !plist.EndsInProlog(head) {
		return false
	}
	head, err = io.ReadAll(io.NewSectionReader(file, 0, searched))
	return err == nil && (plist.Match(head) || plist.MatchBare(head))
}

// parseText says of what only starts as a list does that it is not recognised, and
// also where it stops being one, in case it was meant to be.
func parseText(data []byte) (plist.List, error) {
	list, err := plist.ParseText(data)
	if _, over := errors.AsType[*limit.Error](err); err == nil || over {
		return list, err
	}
	return list, fmt.Errorf("%w, though it starts like a %w", format.ErrUnknown, err)
}
