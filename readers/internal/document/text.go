package document

import (
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// TextList reads OpenStep and GNUstep property lists, and strings files. They have
// no signature, so it must be tried last.
var TextList = format.Format{Name: "text plist", MatchFile: isTextList, Outermost: true, Open: loadText.open}

var loadText = listLoader(parseText)

// isTextList takes what starts as only a list would, so that a damaged one gets a
// reason, and any file that is a list as far as it is looked at.
func isTextList(file *io.SectionReader) bool {
	const searched = 1 << 20
	head, err := io.ReadAll(io.NewSectionReader(file, 0, searched))
	if err != nil {
		return false
	}
	if plist.MatchText(head) {
		return true
	}
	_, err = plist.ParseText(head)
	return err == nil || len(head) == searched && errors.Is(err, convert.ErrTruncated)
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
