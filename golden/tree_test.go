package golden

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
)

func file(path, content string) build.File {
	return build.File{Kind: build.Regular, Path: path, Mode: 0o644, Time: build.Epoch, Data: []byte(content)}
}

func dir(path string) build.File {
	return build.File{Kind: build.Dir, Path: path, Mode: 0o755, Time: build.Epoch}
}

func symlink(path, target string) build.File {
	return build.File{Kind: build.Symlink, Path: path, Mode: 0o777, Time: build.Epoch, Link: target}
}

func hardLink(path, target string) build.File {
	return build.File{Kind: build.HardLink, Path: path, Mode: 0o644, Time: build.Epoch, Link: target}
}

func withMode(f build.File, mode uint32) build.File {
	f.Mode = mode
	return f
}

// withXattrs takes names and values in turn.
func withXattrs(f build.File, pairs ...string) build.File {
	for pair := range slices.Chunk(pairs, 2) {
		f.Xattrs = append(f.Xattrs, build.Xattr{Name: pair[0], Value: []byte(pair[1])})
	}
	return f
}

// noise does not compress.
func noise(seed byte, n int) string {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b) // it cannot fail
	return string(b)
}

// prose compresses, but not to nothing.
func prose(n int) string {
	var b strings.Builder
	for i := 0; b.Len() < n; i++ {
		fmt.Fprintf(&b, "Day %d: the tank reads %d.%d degrees.\n", i, 20+i*7%9, i*i%10)
	}
	return b.String()[:n]
}

// specimen is the tree behind the golden files.
func specimen() build.Tree {
	long := strings.Repeat("long-", 24)
	tree := build.Tree{
		dir("Demo.app"),
		withXattrs(dir("Demo.app/Versions"), "com.apple.metadata:_kMDItemUserTags", "red"),
		withMode(file("Demo.app/Versions/run", "#!/bin/sh\necho hello\n"), 0o755),
		symlink("Demo.app/Versions/Current", "."),
		symlink("Demo.app/run", "Versions/Current/run"),
		withMode(dir("empty"), 0o700),
		file("empty.txt", ""),
		withXattrs(file("journal.txt", prose(5000)),
			"com.apple.FinderInfo", "TEXTttxt"+strings.Repeat("\x00", 24), "com.apple.ResourceFork", noise(1, 600), "org.example.empty", ""),
		withMode(dir("locked"), 0o555),
		withXattrs(withMode(file("locked/read only.txt", "keep out\n"), 0o444), "org.example.note", "read-only"),
		dir(long),
		dir(long + "/" + long),
		file(long+"/"+long+"/"+long+".txt", "past ustar's 256 bytes\n"),
		dir("names"),
		file("names/a & <b>.txt", "entities\n"),
		file("names/caf\u00e9.txt", "composed\n"),
		file("names/nai\u0308ve.txt", "decomposed\n"),
		file("names/水槽.txt", "wide\n"),
		file("names/._notes.txt", "only looks like a sidecar\n"),
		file("one.txt", "three names\n"),
		file("photo.jpg", noise(2, 4200)),
		withMode(file("setuid", "all twelve bits\n"), 0o4755),
		dir("sub"),
		hardLink("sub/two.txt", "one.txt"),
		hardLink("three.txt", "one.txt"),
		symlink("up", "../outside"),
	}
	for i := range tree {
		if tree[i].UID, tree[i].GID = 501, 20; !strings.HasSuffix(tree[i].Link, "one.txt") && tree[i].Path != "one.txt" {
			tree[i].Time = build.Epoch.Add(time.Duration(i) * 3601 * time.Second)
		}
	}
	return tree
}

// A detail is something that not every format can hold.
type detail uint

const (
	owners detail = 1 << iota
	hardLinks
	xattrs
	exactModes
	times

	everything = owners | hardLinks | xattrs | exactModes | times
)

// manifest describes a tree in sorted lines, with only the given details.
func manifest(tree build.Tree, keep detail) string {
	groups, first := map[string]string{}, map[string]string{}
	for _, f := range tree {
		if groups[f.Path] = f.Path; f.Kind == build.HardLink {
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
		if keep&exactModes == 0 {
			f.Mode &= 0o755
		}
		switch fmt.Fprintf(&b, "%q %c", f.Path, f.Kind); f.Kind {
		case build.Symlink:
			fmt.Fprintf(&b, " -> %q", f.Link)
		case build.Regular:
			fmt.Fprintf(&b, " %04o %s", f.Mode, digest(f.Data))
		case build.Char, build.Block:
			fmt.Fprintf(&b, " %04o %d,%d", f.Mode, f.Major, f.Minor)
		default:
			fmt.Fprintf(&b, " %04o", f.Mode)
		}
		if keep&times != 0 {
			fmt.Fprintf(&b, " %s", f.Time.UTC().Format(time.RFC3339))
		}
		if keep&owners != 0 {
			fmt.Fprintf(&b, " %d/%d", f.UID, f.GID)
		}
		if name := first[groups[f.Path]]; keep&hardLinks != 0 && name != f.Path {
			fmt.Fprintf(&b, " = %q", name)
		}
		if keep&xattrs != 0 {
			for _, a := range slices.SortedFunc(slices.Values(f.Xattrs), func(a, b build.Xattr) int { return strings.Compare(a.Name, b.Name) }) {
				fmt.Fprintf(&b, " +%s:%s", a.Name, digest(a.Value))
			}
		}
		lines = append(lines, b.String()+"\n")
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}

// below moves a tree into a directory.
func below(name string, tree build.Tree) build.Tree {
	moved := build.Tree{dir(name)}
	for _, f := range tree {
		if f.Path = name + "/" + f.Path; f.Kind == build.HardLink {
			f.Link = name + "/" + f.Link
		}
		moved = append(moved, f)
	}
	return moved
}

// inPackage is the tree of a package that build.Pkg makes around a payload.
func inPackage(tree build.Tree) build.Tree {
	return append(below("Payload", tree), file("PackageInfo", build.PackageInfo))
}
