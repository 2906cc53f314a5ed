package golden

import (
	"strings"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
)

// specimen is the tree behind the golden files.
func specimen() build.Tree {
	long := strings.Repeat("long-", 24)
	tree := build.Tree{
		build.NewDir("Demo.app"),
		build.WithXattrs(build.NewDir("Demo.app/Versions"), "com.apple.metadata:_kMDItemUserTags", "red"),
		build.WithMode(build.NewFile("Demo.app/Versions/run", "#!/bin/sh\necho hello\n"), 0o755),
		build.NewSymlink("Demo.app/Versions/Current", "."),
		build.NewSymlink("Demo.app/run", "Versions/Current/run"),
		build.WithMode(build.NewDir("empty"), 0o700),
		build.NewFile("empty.txt", ""),
		build.WithXattrs(build.NewFile("journal.txt", build.Prose(5000)),
			"com.apple.FinderInfo", "TEXTttxt"+strings.Repeat("\x00", 24), "com.apple.ResourceFork", build.Noise(1, 600), "org.example.empty", ""),
		build.WithMode(build.NewDir("locked"), 0o555),
		build.WithXattrs(build.WithMode(build.NewFile("locked/read only.txt", "keep out\n"), 0o444), "org.example.note", "read-only"),
		build.NewDir(long),
		build.NewDir(long + "/" + long),
		build.NewFile(long+"/"+long+"/"+long+".txt", "past ustar's 256 bytes\n"),
		build.NewDir("names"),
		build.NewFile("names/a & <b>.txt", "entities\n"),
		build.NewFile("names/caf\u00e9.txt", "composed\n"),
		build.NewFile("names/nai\u0308ve.txt", "decomposed\n"),
		build.NewFile("names/水槽.txt", "wide\n"),
		build.NewFile("names/._notes.txt", "only looks like a sidecar\n"),
		build.NewFile("one.txt", "three names\n"),
		build.NewFile("photo.jpg", build.Noise(2, 4200)),
		build.WithMode(build.NewFile("setuid", "all twelve bits\n"), 0o4755),
		build.NewDir("sub"),
		build.NewHardLink("sub/two.txt", "one.txt"),
		build.NewHardLink("three.txt", "one.txt"),
		build.NewSymlink("up", "../outside"),
	}
	for i := range tree {
		tree[i].UID, tree[i].GID = 501, 20
		if !strings.HasSuffix(tree[i].Link, "one.txt") && tree[i].Path != "one.txt" {
			tree[i].Time = build.Epoch.Add(time.Duration(i) * 3601 * time.Second)
		}
	}
	return tree
}

// inPackage is the tree of a package that build.Pkg makes around a payload.
func inPackage(tree build.Tree) build.Tree {
	return append(build.Below("Payload", tree), build.NewFile("PackageInfo", build.PackageInfo))
}
