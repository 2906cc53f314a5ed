package udif

import (
	"errors"
	"io"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/resfork"
)

// The types of resource that matter.
const (
	tableType   = "blkx"
	licenceType = "LPic"
)

// resources are what is used of an image's.
type resources struct {
	tables  [][]byte
	licence bool
}

// readResources prefers the XML where an image has both forms.
func (t trailer) readResources(file *io.SectionReader) (resources, error) {
	where, parse := t.xml, parseXML
	if where.Size == 0 {
		where, parse = t.resourceFork, parseResourceFork
	}
	if where.Size == 0 {
		return resources{}, format.Unsupported("a dmg whose trailer points to none is not supported")
	}
	if err := limit.TableSize.Check(where.Size); err != nil {
		return resources{}, err
	}
	b, err := byteio.ReadRange(file, where)
	if err != nil {
		return resources{}, err
	}
	found, err := parse(b)
	if err == nil && len(found.tables) == 0 {
		err = errors.New("there is no block table")
	}
	return found, err
}

// parseXML reads {"resource-fork": {TYPE: [{"Data": ...}, ...]}}.
func parseXML(b []byte) (resources, error) {
	value, err := plist.Parse(b)
	if err != nil {
		return resources{}, err
	}
	top, _ := value.(plist.Dict)
	byType, _ := top.Get("resource-fork").(plist.Dict)
	list, _ := byType.Get(tableType).(plist.Array)
	found := resources{licence: byType.Get(licenceType) != nil}
	for _, item := range list {
		resource, _ := item.(plist.Dict)
		table, ok := resource.Get("Data").(plist.Data)
		if !ok {
			return resources{}, errors.New("a block table has no data")
		}
		found.tables = append(found.tables, table)
	}
	return found, nil
}

func parseResourceFork(b []byte) (resources, error) {
	tables, err := resfork.Find(b, tableType)
	licences, _ := resfork.Find(b, licenceType) // a damaged one costs nothing
	return resources{tables: tables, licence: len(licences) > 0}, err
}
