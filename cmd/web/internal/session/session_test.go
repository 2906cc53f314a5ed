package session

import (
	"archive/tar"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/unapple/unapple/cmd/web/internal/sample"
	"github.com/unapple/unapple/golden/testdata/build"
)

// A client calls a session as the page does.
type client struct {
	*testing.T
	session *Session
	ctx     context.Context
	out     bytes.Buffer // of the last call
}

func newClient(t *testing.T, files map[string][]byte) *client {
	fsys := fstest.MapFS{}
	for name, content := range files {
		fsys[name] = &fstest.MapFile{Data: content}
	}
	return &client{T: t, session: New(Host{Files: fsys}), ctx: t.Context()}
}

func try[Result any](c *client, method string, params any) (Result, *problem) {
	c.Helper()
	encoded, err := json.Marshal(params)
	if err != nil {
		c.Fatal(err)
	}
	// The page's calls end with their replies, and what they opened must outlast them.
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	c.out.Reset()
	var reply struct {
		Result  Result
		Problem *problem
	}
	call := Call{Context: ctx, Out: &c.out, Watch: func(func() (int64, int64)) {}}
	if err := json.Unmarshal(c.session.Do(call, method, encoded), &reply); err != nil {
		c.Fatal(err)
	}
	return reply.Result, reply.Problem
}

func must[Result any](c *client, method string, params any) Result {
	c.Helper()
	result, p := try[Result](c, method, params)
	if p != nil {
		c.Fatalf("%s: %+v", method, p)
	}
	return result
}

// open returns an input's paths in their order, and the ID of each.
func (c *client) open(in input) ([]string, map[string]entryID) {
	c.Helper()
	o := must[opened](c, "open", in)
	paths, ids := []string{""}, map[string]entryID{}
	for len(paths) < o.Entries {
		for _, r := range must[[]row](c, "list", listing{o.Archive, len(paths), 3}) {
			path := strings.TrimPrefix(paths[r.Parent]+"/"+r.Name, "/")
			ids[path] = entryID{o.Archive, len(paths)}
			paths = append(paths, path)
		}
	}
	return paths[1:], ids
}

// savedTar returns the names in the last call's output, each with its content or target.
func (c *client) savedTar() map[string]string {
	c.Helper()
	saved := map[string]string{}
	for r := tar.NewReader(&c.out); ; {
		h, err := r.Next()
		if err == io.EOF {
			return saved
		}
		if err != nil {
			c.Fatal(err)
		}
		content, _ := io.ReadAll(r)
		saved[h.Name] = string(content) + h.Linkname
	}
}

func (c *client) equal(want, got any) {
	c.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		c.Errorf("(-want +got):\n%s", diff)
	}
}

var tree = build.Tree{
	build.WithXattrs(build.NewFile("b.txt", "bee"), "note", "hello"),
	build.NewFile("C:.txt", "sea"),
	build.NewFile("a\xff", "not UTF-8"),
	build.NewDir("z"),
	build.NewFile("z/inner.zip", string(build.Zip(build.Tree{build.NewFile("deep.txt", "deep")}))),
	build.NewSymlink("z/up", "../z"),
}

func TestListsFoldersFirstInAnyCase(t *testing.T) {
	c := newClient(t, map[string][]byte{"x.tar": build.Tar(tree)})
	paths, _ := c.open(input{Name: "x.tar"})
	c.equal([]string{"z", "a\ufffd", "b.txt", "C:.txt", "z/inner.zip", "z/up"}, paths)
}

func TestReadsAndDescribes(t *testing.T) {
	c := newClient(t, map[string][]byte{"x.tar": build.Tar(tree)})
	_, ids := c.open(input{Name: "x.tar"})
	must[nothing](c, "read", reading{entryID: ids["a\ufffd"]})
	c.equal("not UTF-8", c.out.String())
	must[nothing](c, "read", reading{ids["b.txt"], 2})
	c.equal("be", c.out.String())
	c.equal([]xattr{{"note", 5, []byte("hello")}}, must[description](c, "describe", ids["b.txt"]).Xattrs)
	c.equal("../z", must[description](c, "describe", ids["z/up"]).Link)

	must[nothing](c, "close", ids["b.txt"].Archive)
	if _, p := try[nothing](c, "read", reading{entryID: ids["b.txt"]}); p == nil {
		t.Error("read from a closed archive")
	}
}

func TestSavesASelectionAcrossArchives(t *testing.T) {
	c := newClient(t, map[string][]byte{"x.tar": build.Tar(tree)})
	_, ids := c.open(input{Name: "x.tar"})
	zip := ids["z/inner.zip"]
	_, inner := c.open(input{Inside: &zip})
	items := []selected{{ids["C:.txt"], ""}, {ids["z/up"], "z"}, {inner["deep.txt"], "z/inner.zip"}}
	must[report](c, "saveSome", savingSome{Items: items, Format: "tar"})
	c.equal(map[string]string{"C_.txt": "sea", "z/": "", "z/up": "../z", "z/inner.zip/": "", "z/inner.zip/deep.txt": "deep"}, c.savedTar())
}

func TestSortsProblems(t *testing.T) {
	locked := build.Zip(build.Backup(build.Phone(), build.BackupOptions{Password: "sesame", Device: "Mine"}))
	c := newClient(t, map[string][]byte{
		"text": []byte("Just some words.\n"), "cut.tar": build.Tar(tree)[:1100], "locked.zip": locked,
		"climbs.tar": build.RawTar(build.TarEntry('0', "../x", "")),
	})
	for name, kind := range map[string]string{"text": "unknown", "cut.tar": "damaged", "locked.zip": "secret", "climbs.tar": "unsafe"} {
		if _, p := try[opened](c, "open", input{Name: name}); p == nil || p.Kind != kind {
			t.Errorf("%s gave %+v, want the kind %s", name, p, kind)
		}
	}

	_, p := try[opened](c, "open", input{Name: "locked.zip", Secrets: secrets{Password: new("wrong")}})
	c.equal([]string{"password"}, p.Needs)
	if !slices.ContainsFunc(p.Layers, func(l layer) bool { return l.Format == "backup" }) {
		t.Errorf("the problem does not say that it is a backup: %+v", p)
	}

	var cancel context.CancelFunc
	c.ctx, cancel = context.WithCancel(t.Context())
	cancel()
	_, p = try[report](c, "saveAll", savingAll{input{Name: "cut.tar"}, "zip"})
	c.equal("cancelled", p.Kind)
}

func TestOnlyABackupStartsInAView(t *testing.T) {
	c := newClient(t, map[string][]byte{"phone.zip": build.Zip(build.Backup(build.Phone(), build.BackupOptions{})), "app.dmg": sample.DiskImage()})
	c.equal("phone", must[opened](c, "open", input{Name: "phone.zip", Suited: true}).View)
	c.equal("", must[opened](c, "open", input{Name: "phone.zip"}).View)
	c.equal("", must[opened](c, "open", input{Name: "app.dmg", Suited: true}).View)
}

func TestStartsAtAPartOrAtTheFolder(t *testing.T) {
	whole := build.Zip(tree[:2])
	parts := map[string][]byte{"x.zip.001": whole[:50], "x.zip.002": whole[50:]}
	if got := must[string](newClient(t, parts), "start", nothing{}); got != "x.zip.001" {
		t.Errorf("a set of parts starts at %q", got)
	}
	parts["y.zip"] = whole
	if got := must[string](newClient(t, parts), "start", nothing{}); got != "." {
		t.Errorf("unrelated files start at %q", got)
	}
}

func TestInspectsTheSample(t *testing.T) {
	c := newClient(t, map[string][]byte{"app.dmg": sample.DiskImage()})
	found := must[inspection](c, "inspect", input{Name: "app.dmg"})
	i := slices.IndexFunc(found.Items, func(it item) bool { return it.Name == "Horizon" })
	if i < 0 || found.Items[i].Version != "2.1" || found.Items[i].Status != "unsigned" || found.Items[i].Verdict == "" {
		t.Fatalf("got %+v", found.Items)
	}
	_, ids := c.open(input{Name: "app.dmg"})
	must[nothing](c, "picture", ids["Horizon.app/Contents/Resources/Horizon.icns"])
	if !bytes.HasPrefix(found.Icon, []byte("\x89PNG")) || !bytes.Equal(found.Icon, c.out.Bytes()) {
		t.Error("the app's icon and the picture of its icns are not the same PNG")
	}
}
