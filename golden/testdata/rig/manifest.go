package rig

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/unapple/unapple/golden/testdata/build"
)

// A Detail is something that not every format can hold.
type Detail uint

// The details.
const (
	Owners Detail = 1 << iota
	HardLinks
	Xattrs
	ExactModes
	Times

	Everything = Owners | HardLinks | Xattrs | ExactModes | Times
)

// Manifest describes a tree in sorted lines, with only the given details.
func Manifest(tree build.Tree, keep Detail) string {
	groups, first := map[string]string{}, map[string]string{}
	for _, f := range tree {
		groups[f.Path] = f.Path
		if f.Kind == build.HardLink {
			groups[f.Path] = groups[f.Link]
		}
		if name, ok := first[groups[f.Path]]; !ok || f.Path < name {
			first[groups[f.Path]] = f.Path
		}
	}
	digest := func(data []byte) string { return fmt.Sprintf("%d:%.6x", len(data), sha256.Sum256(data)) }
	var lines []string
	for _, f := range tree.Resolved() {
		var b bytes.Buffer
		if keep&ExactModes == 0 {
			f.Mode &= diskModes()
		}
		fmt.Fprintf(&b, "%q %c", f.Path, f.Kind)
		switch f.Kind {
		case build.Symlink:
			fmt.Fprintf(&b, " -> %q", f.Link)
		case build.Regular:
			fmt.Fprintf(&b, " %04o %s", f.Mode, digest(f.Data))
		case build.Char, build.Block:
			fmt.Fprintf(&b, " %04o %d,%d", f.Mode, f.Major, f.Minor)
		default:
			fmt.Fprintf(&b, " %04o", f.Mode)
		}
		if keep&Times != 0 {
			fmt.Fprintf(&b, " %s", f.Time.UTC().Format(time.RFC3339))
		}
		if keep&Owners != 0 {
			fmt.Fprintf(&b, " %d/%d", f.UID, f.GID)
		}
		if name := first[groups[f.Path]]; keep&HardLinks != 0 && name != f.Path {
			fmt.Fprintf(&b, " = %q", name)
		}
		if keep&Xattrs != 0 {
			for _, a := range slices.SortedFunc(slices.Values(f.Xattrs), func(a, b build.Xattr) int { return strings.Compare(a.Name, b.Name) }) {
				fmt.Fprintf(&b, " +%s:%s", a.Name, digest(a.Value))
			}
		}
		lines = append(lines, b.String()+"\n")
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}

// SameTree requires that two trees agree in the given details.
func SameTree(t T, got, want build.Tree, keep Detail) {
	t.Helper()
	if diff := cmp.Diff(Manifest(want, keep), Manifest(got, keep)); diff != "" {
		t.Fatalf("the tree differs (-want +got):\n%s", diff)
	}
}

// Paths lists the paths of a tree, in order.
func Paths(tree build.Tree) (list []string) {
	for _, f := range tree {
		list = append(list, f.Path)
	}
	return list
}
