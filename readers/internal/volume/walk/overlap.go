package walk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// Sharing says whether two files of a volume may have the very same extent.
type Sharing bool

// The kinds of Sharing.
const (
	Exclusive Sharing = false
	Shared    Sharing = true
)

// A claim is an extent and whose it is.
type claim struct {
	byteio.Range
	owner *inode.Data
}

// MarkOverlaps gives an error to all the Data below root that have bytes in common, since
// nothing tells whose those bytes are.
func MarkOverlaps(root *inode.Node, sharing Sharing) {
	var claims []claim
	for _, n := range Below(root) {
		claims = appendClaims(claims, &n.Data)
		for i := range n.Attrs {
			claims = appendClaims(claims, &n.Attrs[i].Value)
		}
	}
	claims = appendClaims(claims, &root.Data)
	slices.SortFunc(claims, func(a, b claim) int { return cmp.Compare(a.Offset, b.Offset) })

	var furthest claim // the one so far that ends last
	for _, c := range claims {
		isAllowed := sharing == Shared && c.Range == furthest.Range
		if c.Overlaps(furthest.Range) && !isAllowed {
			err := fmt.Errorf("it overlaps another entry, at offset %d of the disk", c.Offset)
			c.owner.Err = cmp.Or(c.owner.Err, err)
			furthest.owner.Err = cmp.Or(furthest.owner.Err, err)
		}
		if c.Offset+c.Size > furthest.Offset+furthest.Size {
			furthest = c
		}
	}
}

func appendClaims(claims []claim, data *inode.Data) []claim {
	if data.Held {
		return claims
	}
	for _, e := range data.Extents {
		claims = append(claims, claim{e.Range, data})
	}
	return claims
}
